"""Finding patrons by name or institution id, in SQL that Voyager's indexes can serve.

A function around a column hides it from its index. So ranges of the bare normalised name pick the
candidates, and only those have their names folded and compared.
"""

import re

from libdesk.model.circulation.patrons import name_key

from .oracle import Binds

_LETTERS_IN_RANGE = 3
# What each byte beyond ASCII is in a name's key: "É" is "E", "ß" is "SS", and "’" is nothing.
_KEYS = {
    bytes([code]): name_key(bytes([code]).decode("cp1252", "ignore")).upper()
    for code in range(0x80, 0x100)
}
_ONE_LETTER = {byte: key for byte, key in _KEYS.items() if re.fullmatch("[A-Z]", key)}
_TWO_LETTERS = {byte: key for byte, key in _KEYS.items() if re.fullmatch("[A-Z]{2}", key)}
_IGNORED = b" -'`.,()" + b"".join(byte for byte, key in _KEYS.items() if not key)


def first_matches(binds: Binds, typed: str, limit: int) -> str:
    """A query for the ids of the first patrons who match, in the order of their names."""
    tests = [binds.among("n.NORMAL_INSTITUTION_ID", _normal_ids(typed))]
    if key := name_key(typed).upper():
        tests += [_named(binds, key, "LAST", "FIRST"), _named(binds, key, "FIRST", "LAST")]
    matches = " UNION ".join(
        f"SELECT n.PATRON_ID, n.NORMAL_LAST_NAME, n.NORMAL_FIRST_NAME FROM @PATRON n WHERE {test}"
        for test in tests
    )
    return (
        f"SELECT PATRON_ID FROM (SELECT PATRON_ID FROM ({matches}) "
        f"ORDER BY NORMAL_LAST_NAME, NORMAL_FIRST_NAME) WHERE ROWNUM <= {binds.one(limit)}"
    )


def _normal_ids(typed: str) -> list[str]:
    """What Voyager does with an id's punctuation is not published."""
    upper = typed.strip().upper()
    parts = re.findall(r"[^\W_]+", upper)
    return [form for form in (upper, "".join(parts), " ".join(parts)) if form]


def _named(binds: Binds, key: str, one: str, other: str) -> str:
    name = f"UPPER(COALESCE(n.{one}_NAME, ' ') || COALESCE(n.{other}_NAME, ' '))"
    for byte, letters in _TWO_LETTERS.items():
        name = f"REPLACE({name}, {binds.one(byte)}, '{letters}')"
    accented = binds.one(b"".join(_ONE_LETTER) + _IGNORED)
    name = f"TRANSLATE({name}, {accented}, {binds.one(''.join(_ONE_LETTER.values()))})"
    return (
        f"{_may_begin(binds, f'n.NORMAL_{one}_NAME', key)} AND {name} LIKE {binds.one(f'{key}%')}"
    )


def _may_begin(binds: Binds, column: str, key: str) -> str:
    """It has the key's first letters, or leaves them at something that is no plain letter.

    That is either before "A", like a space or the name's end, or after "Z", like an accented one.
    """
    start = re.split("[^A-Z]", key[:_LETTERS_IN_RANGE])[0]
    ranges = [(" ", "A")]
    for length in range(1, len(start)):
        head = start[:length]
        ranges += [(head, f"{head}A"), (f"{head}[", _after(head))]
    if start:
        ranges.append((start, _after(start)))
    tests = [f"{column} >= {binds.one(a)} AND {column} < {binds.one(b)}" for a, b in ranges]
    return f"({' OR '.join(tests)} OR {column} >= {binds.one('[')})"


def _after(head: str) -> str:
    """The first text that is past all that begin with `head`."""
    return head[:-1] + chr(ord(head[-1]) + 1)
