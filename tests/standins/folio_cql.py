"""The CQL that FOLIO reads, as far as a client's mistakes in it should show."""

import operator
import re

from libdesk.model.text import fold

_TOKEN = re.compile(r'\s*("(?:[^"\\]|\\.)*"|==|<=|>=|[()=<>]|[^\s()=<>"]+)')
_ORDER = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}


class BadQuery(Exception):
    pass


def select(query, rows, indexes):
    """`indexes` has, by name, a function that gives a row's value or list of values."""
    reader = _Reader(query, indexes)
    matches = reader.clauses(reader.clause)
    found = [row for row in rows if matches(row)]
    if reader.tokens and reader.take().lower() != "sortby":
        raise BadQuery("expected the end")
    for key in reversed(reader.tokens):
        name, _, modifier = key.partition("/")
        found.sort(key=reader.index(name), reverse=modifier == "sort.descending")
    return found


class _Reader:
    def __init__(self, query, indexes):
        self.indexes, self.tokens, at = indexes, [], 0
        while at < len(query.rstrip()):
            if not (token := _TOKEN.match(query, at)):
                raise BadQuery("a quote is not closed")
            self.tokens.append(token[1])
            at = token.end()

    def take(self):
        if not self.tokens:
            raise BadQuery("it ends too soon")
        return self.tokens.pop(0)

    def index(self, name):
        if name not in self.indexes:
            raise BadQuery(f"no index {name}")
        return self.indexes[name]

    def clauses(self, read):
        """From left to right: in CQL, "and" binds no closer than "or"."""
        matches = read()
        while self.tokens and self.tokens[0] in ("and", "or"):
            matches = _joined(self.take(), matches, read())
        return matches

    def grouped(self, read):
        matches = self.clauses(read)
        if self.take() != ")":
            raise BadQuery("a bracket is not closed")
        return matches

    def clause(self):
        if (name := self.take()) == "(":
            return self.grouped(self.clause)
        relation = self.take()
        if name == "cql.allRecords":
            self.take()
            return lambda row: True
        index = self.index(name)

        def term():
            if (text := self.take()) == "(":
                return self.grouped(term)
            test = _test(name, relation, text[1:-1] if text.startswith('"') else text)
            return lambda row: any(map(test, _values(index(row))))

        return term()


def _joined(word, left, right):
    if word == "and":
        return lambda row: left(row) and right(row)
    return lambda row: left(row) or right(row)


def _values(found):
    return [str(each) for each in (found if isinstance(found, list) else [found]) if each]


def _test(index, relation, term):
    if relation in _ORDER:
        return lambda value: _ORDER[relation](value, term)
    if relation == "all":
        return lambda value: "*" in term or set(fold(term).split()) <= set(fold(value).split())
    if relation not in ("=", "=="):
        raise BadQuery(f"no relation {relation}")
    if index.endswith("NormalizedCallNumbers"):
        return lambda value: _squeezed(value).startswith(_squeezed(term))
    wild = {"*": ".*", "?": "."}
    parts = (wild.get(part) or re.escape(part[-1]) for part in re.findall(r"\\.|.", term, re.S))
    return re.compile("".join(parts), re.I | re.S).fullmatch


def _squeezed(call_number):
    return re.sub("[^a-z0-9]", "", call_number.lower())
