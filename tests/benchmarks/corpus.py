"""Made-up MARC records of real size, with words as unevenly spread as in a real catalogue."""

import random
from functools import cache
from itertools import accumulate

from tests.support import book, marcxml, raw

COMMON = """the of and in a to for on history united states study new world american social report
    from life science art war law with modern education development national theory politics
    century women economic international literature public english introduction management"""
VOCABULARY_SIZE = 200_000


@cache
def vocabulary():
    rng = random.Random(1)
    onsets = [*"bcdfghjklmnprstvw", "st", "pr", "tr", "ch", "co", "re", "in", ""]
    words = dict.fromkeys(COMMON.split())
    while len(words) < VOCABULARY_SIZE:
        syllables = (rng.choice(onsets) + rng.choice("aaeeiiou") for _ in range(rng.randint(2, 4)))
        words["".join(syllables) + rng.choice(["", "n", "s", "l", "r", "ng"])] = None
    return list(words)


def barcode(title, copy=0):
    return f"3{title:012}{copy}"


def serial(items):
    """As MARCXML, since it is too long for a binary record."""
    issues = (
        f"876    $0S$aS{n}$pS{n}$3v.{n // 12 + 1} no.{n % 12 + 1}" for n in range(1, items + 1)
    )
    return marcxml(book("serial", "A long run", "852 0  $0S$bloc1$hAP2$i.A1", *issues))


def records(count):
    """1.5 items a title, as Voyager exports them. One record in eight has accented letters."""
    rng, words = random.Random(2), vocabulary()
    weights = list(accumulate(1 / rank for rank in range(1, len(words) + 1)))

    def text(low, high):
        return " ".join(rng.choices(words, cum_weights=weights, k=rng.randint(low, high)))

    def name(accent=""):
        return (
            f"{rng.choice(words[500:60_000]).title()}{accent}, {rng.choice(words[40:900]).title()}"
        )

    for n in range(1, count + 1):
        year, accent = rng.randint(1900, 2026), "é" * (n % 8 == 0)
        author, scattered = name(accent), n * 7_368_787 % 10**9
        letters = rng.choice("BDEFGHJKLMNPQRT") + rng.choice("ABCDEFRS")
        mark = (f"{letters}{rng.randint(1, 9999)}", f".{author[0]}{rng.randint(11, 999)} {year}")
        language = rng.choices(["eng", "ger", "fre", "spa", "rus"], [14, 2, 2, 1, 1])[0]
        lines = [
            f"001 {n}", "003 XX", "005 20200101120000.0",
            f"008 200101s{year}    nyua     b    001 0 {language} d",
            f"010   $a  {n:08}", f"020   $a978{scattered:010} (pbk.)",
            f"035   $a(OCoLC){scattered + 1}",
            "040   $aXX$beng$erda$cXX$dYY$dZZ", "042   $apcc", "043   $an-us---",
            f"050 00$a{mark[0]}$b{mark[1]}", f"082 00$a{n % 1000:03}.{n % 97}$223",
            f"100 1 $a{author},$d{year - 50}-$eauthor.",
            f"245 10$a{text(2, 6).capitalize()}{accent} :$b{text(3, 8)} /$c{author}.",
            f"264  1$a{text(1, 1).title()} :$b{text(2, 3).title()},$c{year}.",
            f"300   $axii, {rng.randint(80, 900)} pages :$billustrations ;$c24 cm",
            "336   $atext$btxt$2rdacontent", "337   $aunmediated$bn$2rdamedia",
            "338   $avolume$bnc$2rdacarrier", f"490 1 $a{text(2, 4)} ;$v{n % 90}",
            f"500   $a{text(6, 14)}.", "504   $aIncludes bibliographical references and index.",
            f"520   $a{text(10, 40)}.",
            *(f"650  0$a{text(1, 3).title()}$x{text(1, 2)}." for _ in range(rng.randint(2, 4))),
            f"700 1 $a{name()},$eeditor.",
            f"852 0 $0{n}$bloc{n % 20}$h{mark[0]}$i{mark[1]}",
            *(
                f"876   $0{n}$a{2 * n + copy}$p{barcode(n, copy)}$t{copy + 1}"
                f"$j{'Charged' if rng.random() < 0.1 else 'Not Charged'}"
                for copy in range(1 + n % 2)
            ),
        ]  # fmt: skip
        yield raw(
            *((line[:3], line[4:].replace("$", "\x1f").encode()) for line in lines), coding=b"a"
        )
