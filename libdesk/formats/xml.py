"""Safe XML: no entities, no network, and repairs that drop no content."""

import re

from lxml import etree

Element = etree._Element
FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CONTROL_REFERENCE = re.compile(
    r"&#(?:x0*(?:1?[0-8BCEF]|1[9AD])|0*(?:[0-8]|1[124-9]|2\d|3[01]));", re.I
)
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?]]>)|&(?!#\d+;|#x[\da-fA-F]+;|\w+;)", re.S)
_DECLARATION = re.compile(r"^\ufeff?\s*<\?xml[^>]*>")


def parse(text: str) -> Element:
    """Raises ValueError. lxml's own recovery would lose text without saying so."""
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    text = _DECLARATION.sub("", text)
    try:
        return etree.fromstring(text, parser)
    except (etree.XMLSyntaxError, ValueError):
        text = _CONTROL_REFERENCE.sub("", FORBIDDEN.sub("", text))
        text = _BARE_AMPERSAND.sub(lambda found: found[1] or "&amp;", text)
    try:
        return etree.fromstring(text, parser)
    except etree.XMLSyntaxError as error:
        raise ValueError(re.sub(r",? line \d+.*| \(<string>.*", "", str(error))) from None
