"""Voyager's database: Oracle's wire protocol (seerdb) over SQLite.

Like a US7ASCII database it holds bytes, and destroys the high ones in any text that goes in or
out as text. It also refuses what Oracle 11.2 would. Each stored character stands for one byte.
"""

import logging
import re
import sqlite3
import threading
from datetime import datetime
from functools import lru_cache

import sqlglot
from seerdb.common import tns_consts as tns
from seerdb.common.tns import ColumnMeta
from seerdb.server import Server
from seerdb.server.backend import BackendError, BindVar, Result
from seerdb.server.identity import IDENTITY_12_1
from sqlglot import exp

from tests.standins.voyager_schema import COLUMN_TYPES, TABLES

USER, PASSWORD, SCHEMA = "readonly", "correct-horse", "libdb"
_WIRE_TYPES = {
    "": (tns.TNS_TYPE_NUMBER, 22),
    "t": (tns.TNS_TYPE_VARCHAR, 4000),
    "d": (tns.TNS_TYPE_DATE, 7),
    "raw": (tns.TNS_TYPE_RAW, 2000),
}
_INDEXED = ("_ID", "_BARCODE", "NORMAL_HEADING", "NORMAL_LAST_NAME", "NORMAL_FIRST_NAME")
MOST_BINDS = 65_535
logging.getLogger("seerdb").setLevel(logging.CRITICAL)


class Voyager:
    def __init__(self, *, old=False):
        self.db = sqlite3.connect(":memory:", check_same_thread=False, isolation_level=None)
        self.lock = threading.RLock()
        self.statements = []
        self.columns_read = set()
        self.logins = 0
        self.trouble = lambda sql, values: None
        """Sees each statement first. It may wait, or give the ORA number to fail with."""
        self.plans = None
        """If a list, it gains the steps of SQLite's plan for each statement."""
        self.db.execute(f"ATTACH ':memory:' AS {SCHEMA}")
        self.db.execute("PRAGMA case_sensitive_like = ON")
        self.db.create_function("CAST_TO_RAW", 1, lambda text: text and text.encode("latin-1"))
        self.db.create_function("CAST_TO_VARCHAR2", 1, lambda raw: raw.decode("latin-1"))
        self.db.create_function("TRANSLATE", 3, _translate)
        for table, columns in TABLES.items():
            self.db.execute(f"CREATE TABLE {SCHEMA}.{table} ({', '.join(columns)})")
            for column in columns:
                if column.endswith(_INDEXED):
                    self.db.execute(f"CREATE INDEX {SCHEMA}.{table}_{column} ON {table} ({column})")
        self.add("DUAL", dummy="X")
        session = _Session if old else _Session12
        self._server = Server(port=0, backend_factory=lambda: session(self))
        self.port = self._server.port
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    @staticmethod
    def settings(port):
        return (
            f'[desk]\ncatalog = "voyager"\n[voyager]\ndsn = "127.0.0.1:{port}/VGER"\n'
            f'user = "{USER}"\nschema = "{SCHEMA}"\n'
        )

    def add(self, table, **values):
        """Text is stored as Windows-1252, and bytes as they are. Oracle has no empty string."""
        marks = ", ".join("?" * len(values))
        self.run(f"INSERT INTO {table} ({', '.join(values)}) VALUES ({marks})", *values.values())

    def run(self, sql, *values):
        with self.lock:
            return self.db.execute(sql, [_stored(value) for value in values]).fetchall()

    def close(self):
        self._server.close()
        with self.lock:
            self.db.close()

    def select(self, sql, binds):
        self.statements.append(sql)
        if len(binds) > MOST_BINDS:
            raise BackendError("invalid host/bind variable name", ora_code=1745)
        values = _by_name(sql, binds)
        if code := self.trouble(sql, list(values.values())):
            raise BackendError("made to fail", ora_code=code)
        translated, columns = _translated(sql)
        with self.lock:
            if self.plans is not None:
                plan = self.db.execute(f"EXPLAIN QUERY PLAN {translated}", values)
                self.plans += [step[3] for step in plan]
            self.db.set_authorizer(self._note_read)
            try:
                rows = self.db.execute(translated, values).fetchall()
            except sqlite3.OperationalError as error:
                name = str(error).rpartition(" ")[2].rpartition(".")[2]
                if "no such table" in str(error):
                    raise BackendError("table or view does not exist", ora_code=942) from None
                raise BackendError(f'"{name}": invalid identifier', ora_code=904) from None
            finally:
                self.db.set_authorizer(None)
        metas = [
            ColumnMeta(
                b"C%d" % n,
                _WIRE_TYPES[kind][0],
                *[_WIRE_TYPES[kind][1]] * 2,
                scale=0 if kind else -127,
            )
            for n, kind in enumerate(columns)
        ]
        return Result(metas, [tuple(map(_sent, row, columns)) for row in rows])

    def _note_read(self, action, table, column, *_):
        if action == sqlite3.SQLITE_READ and column:
            self.columns_read.add((table, column))
        return sqlite3.SQLITE_OK


class _Session:
    capabilities = frozenset()

    def __init__(self, voyager):
        self._voyager = voyager

    def authenticate(self, username):
        self._voyager.logins += 1
        return PASSWORD if username.lower() == USER else None

    def execute(self, sql, binds=()):
        return self._voyager.select(sql, binds)

    def commit(self):
        pass

    rollback = close = commit


class _Session12(_Session):
    field_version = tns.FIELD_VERSION_12_1
    server_identity = IDENTITY_12_1


def _stored(value):
    if isinstance(value, str):
        value = value.encode("cp1252")
    if isinstance(value, bytes):
        return value.decode("latin-1") or None
    return value.isoformat() if isinstance(value, datetime) else value


def _translate(text, old, new):
    return text and text.translate(str.maketrans(old[: len(new)], new, old[len(new) :]))


def _seven_bit(text):
    return text.encode("ascii", "replace").decode()


def _sent(value, kind):
    if value is None or kind in ("", "raw"):
        return value
    return datetime.fromisoformat(value) if kind == "d" else _seven_bit(value)


def _by_name(sql, binds):
    """They arrive by position, once for each time a name occurs."""
    values = (bind.value if isinstance(bind, BindVar) else bind for bind in binds)
    values = (
        _seven_bit(v) if isinstance(v, str) else v if isinstance(v, bytes | None) else int(v)
        for v in values
    )
    return dict(zip(re.findall(r":(\w+)", sql), values, strict=True))


@lru_cache(maxsize=500)
def _translated(sql):
    tree = sqlglot.parse_one(sql, read="oracle")
    if not isinstance(tree, exp.Query):
        raise BackendError("insufficient privileges", ora_code=1031)
    if tree.find(exp.Limit, exp.Fetch, exp.Offset, exp.Lateral, exp.Boolean):
        raise BackendError("SQL command not properly ended", ora_code=933)
    if any(len(test.expressions) > 1000 for test in tree.find_all(exp.In)):
        raise BackendError("maximum number of expressions in a list is 1000", ora_code=1795)
    if any(table.db != SCHEMA and table.name != "DUAL" for table in tree.find_all(exp.Table)):
        raise BackendError("table or view does not exist", ora_code=942)
    sql = re.sub(r"WHERE ROWNUM <= (:\w+)", r"LIMIT \1", sql).replace("UTL_RAW.", "")
    return sql, [_kind(column) for column in tree.selects]


def _kind(column):
    column = column.unalias()
    if column.sql(dialect="oracle").upper().startswith("UTL_RAW.CAST_TO_RAW"):
        return "raw"
    if isinstance(column, exp.Subquery):
        return _kind(column.selects[0])
    if isinstance(column, exp.Literal):
        return "t" if column.is_string else ""
    named = None if isinstance(column, exp.Count | exp.Case) else column.find(exp.Column)
    return COLUMN_TYPES.get(named.name, "") if named else ""
