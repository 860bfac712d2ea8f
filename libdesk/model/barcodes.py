"""Barcodes are text. Scanners and catalogues disagree about spaces, case and guard letters."""

import re

MAX_LENGTH = 100
_CODABAR_GUARDS = re.compile(r"[A-D]([\d$:/.+ -]+)[A-D]", re.I)
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?E\+\d{1,3}|\d[.,]\d+E\d{1,2}", re.I)


def plain(barcode: str) -> str:
    """The form that ignores spaces and case."""
    return "".join(barcode.split()).upper()


def bare(scanned: str) -> str:
    """Without outer spaces, and Codabar's start and stop letters."""
    guarded = _CODABAR_GUARDS.fullmatch(scanned.strip())
    return (guarded[1] if guarded else scanned).strip()


def forms(scanned: str, prefix: str = "") -> list[str]:
    """What to look for, most exact first.

    With the library's `prefix`, a 14-digit label and its bare serial number find each other.
    """
    trimmed = scanned.strip()
    closed = "".join(bare(scanned).split())
    found = [scanned, trimmed, bare(scanned), closed, closed.upper(), closed.lower()]
    if _is_codabar_14(closed):
        found.append(f"{closed[0]} {closed[1:5]} {closed[5:10]} {closed[10:]}")
        if prefix and closed.startswith(prefix) and closed[-1] == check_digit(closed[:-1]):
            found.append(closed[len(prefix) : -1].lstrip("0"))
    elif prefix and re.fullmatch(rf"[0-9]{{1,{13 - len(prefix)}}}", closed):
        body = prefix + closed.zfill(13 - len(prefix))
        found.append(body + check_digit(body))
    return [form for form in dict.fromkeys(found) if form]


def check_digit(body: str) -> str:
    from stdnum import luhn

    return str(luhn.calc_check_digit(body))


def has_wrong_check_digit(barcode: str) -> bool:
    """Only the common 14-digit form is judged: other labels follow other schemes, or none."""
    return any(_is_codabar_14(f) and f[-1] != check_digit(f[:-1]) for f in forms(barcode))


def looks_like_item(barcode: str) -> bool:
    """By convention a 14-digit label starts with 3 on an item, and with 2 on a card."""
    return any(_is_codabar_14(form) and form.startswith("3") for form in forms(barcode))


def is_spoiled(barcode: str) -> bool:
    """Whether a spreadsheet took it for a number and rounded it, as in 3.90021E+13."""
    return bool(_SCIENTIFIC.fullmatch(barcode.strip()))


def split_list(text: str) -> list[str]:
    """The barcodes of a typed or pasted list. A space does not part them: labels can have one."""
    cells = re.split(r"[\r\n\t;\u2028\u2029]|,(?!\d+E\+)", text)
    return [cell.strip() for cell in cells if cell.strip()]


def _is_codabar_14(text: str) -> bool:
    return bool(re.fullmatch(r"[23][0-9]{13}", text))
