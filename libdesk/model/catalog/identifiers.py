"""Standard numbers. Each function gives the one comparable form, or "" for anything else.

Catalogues hold numbers with wrong check digits, as printed in the book, and these must be found.
"""

import re

from .records import By

_ISBN = re.compile(r"(?:ISBN(?:-1[03])?:?\s*)?(97[89](?:[ -]?\d){10}|\d(?:[ -]?\d){8}[ -]?[\dX])")
_ISSN = re.compile(r"(?:ISSN:?\s*)?(\d{4})[ -]?(\d{3}[\dX])")
_OCLC = re.compile(r"(\(OCOLC\)|OCLC[ :#]*)?\s*(OCM|OCN|ON|OCL7)?\s*0*([1-9]\d{0,11})")


def isbn(text: str) -> str:
    """The 13-digit form. A qualifier such as "(pbk.)" may follow the number."""
    text = text.strip().upper()
    found = _ISBN.match(text)
    if not found or text[found.end() : found.end() + 1].isdigit():
        return ""
    digits = found[1].replace("-", "").replace(" ", "")
    if len(digits) == 13:
        return digits
    body = "978" + digits[:9]
    return body + str(-(sum(map(int, body[::2])) + 3 * sum(map(int, body[1::2]))) % 10)


def misprinted_isbn(text: str) -> str:
    """The digits of a 10-digit ISBN whose check digit is wrong. Its 13-digit form would lose it."""
    found = _ISBN.match(text.strip().upper()) if isbn(text) else None
    digits = found[1].replace("-", "").replace(" ", "") if found else ""
    return "" if digits in isbn_forms(isbn(text)) else digits


def isbn_forms(isbn13: str) -> list[str]:
    from stdnum import isbn as standard

    if isbn13.startswith("978") and standard.is_valid(isbn13):
        return [isbn13, standard.to_isbn10(isbn13)]
    return [isbn13]


def issn(text: str) -> str:
    text = text.strip().upper()
    found = _ISSN.match(text)
    if not found or text[found.end() : found.end() + 1].isdigit():
        return ""
    return f"{found[1]}-{found[2]}"


def oclc(text: str, *, marked: bool = False) -> str:
    """With `marked`, only a number that says it is OCLC's."""
    found = _OCLC.fullmatch(text.strip().upper())
    return found[3] if found and (found[1] or found[2] or not marked) else ""


def comparable(by: By, value: str) -> str:
    if by is By.ISBN:
        return isbn(value)
    if by is By.ISSN:
        return issn(value)
    return oclc(value) if by is By.OCLC else value.strip()


def is_surely_a_number(text: str) -> bool:
    """One card or label in eleven of 8 or 10 bare digits passes for an ISSN or ISBN by chance."""
    return bool(recognise(text)) and not re.fullmatch(r"[0-9]{7,9}[0-9Xx]", text.strip())


def recognise(text: str) -> tuple[By, str] | None:
    """The standard number that the whole of `text` is, if its check digit or label says so."""
    text = text.strip().upper()
    if number := oclc(text, marked=True):
        return By.OCLC, number
    if not re.fullmatch(r"(IS[BS]N(-1[03])?:?)?[0-9 -]{7,24}X?", text):
        return None
    from stdnum import ean
    from stdnum import isbn as isbns
    from stdnum import issn as issns

    digits = re.sub(r"^IS[BS]N(-1[03])?:?|[ -]", "", text)
    # The barcode on a cover may carry a price or an issue number after the thirteen digits.
    if len(digits) in (15, 18) and digits.startswith("97"):
        digits = digits[:13]
    if len(digits) in (10, 13) and isbns.is_valid(digits):
        return By.ISBN, isbn(digits)
    if len(digits) == 13 and digits.startswith("977") and ean.is_valid(digits):
        digits = digits[3:10] + issns.calc_check_digit(digits[3:10])
    return (By.ISSN, issn(digits)) if issns.is_valid(digits) else None
