"""Alma's SRU server, for as much of CQL as libdesk sends. A star that is not escaped is wild."""

import re
from fnmatch import fnmatchcase

from libdesk.model.text import fold

_CLAUSE = re.compile(r'alma\.(\w+) (all|=|>=|<=) ("(?:[^"\\]|\\.)*"|\d+)(?: (and|or) |$)')


def reply(query, works, as_xml):
    try:
        found = [work for work in works if _matches(query["query"], work)]
    except ValueError as error:
        return _response(
            '<diagnostics><diag:diagnostic xmlns:diag="http://www.loc.gov/zing/srw/diagnostic/">'
            f"<diag:uri>200812</diag:uri><diag:message>{error}</diag:message>"
            "</diag:diagnostic></diagnostics>"
        )
    first = int(query.get("startRecord", 1)) - 1
    page = found[first : first + min(50, int(query.get("maximumRecords", 10)))]
    records = "".join(f"<record><recordData>{as_xml(x)}</recordData></record>" for x in page)
    return _response(f"<numberOfRecords>{len(found)}</numberOfRecords><records>{records}</records>")


def _response(inside):
    return (
        '<?xml version="1.0" encoding="UTF-8"?><searchRetrieveResponse '
        f'xmlns="http://www.loc.gov/zing/srw/"><version>1.2</version>{inside}'
        "</searchRetrieveResponse>"
    )


def _matches(cql, work):
    clauses = list(_CLAUSE.finditer(cql))
    if not clauses or "".join(each[0] for each in clauses) != cql:
        raise ValueError("Invalid query")
    combine = any if clauses[0][4] == "or" else all
    return combine([_holds(*each.group(1, 2, 3), work) for each in clauses])


def _holds(index, relation, term, work):
    if index == "main_pub_date":
        return work.year >= int(term) if relation == ">=" else work.year <= int(term)
    texts = {
        "all_for_ui": f"{work.title} {work.author} {work.isbn}",
        "title": work.title,
        "creator": work.author,
        "subjects": "",
        "language": "eng",
        "isbn": work.isbn,
        "issn": "",
    }
    if index not in texts:
        raise ValueError("Catalog search has encountered an error")
    words = fold(texts[index]).split()
    wanted = [x if "*" in x and "\\" not in x else fold(x) for x in term.strip('"').split()]
    return all(any(fnmatchcase(word, each) for word in words) for each in wanted if each)
