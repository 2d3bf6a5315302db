"""Text that is not a table, named for what it is: a web page, XML, JSON or PC-Axis."""

import re

from kappakeep.core.errors import InputError

_START = 20_000
_PAGE = re.compile(r"<(!doctype html|html|head|body|form|table)[\s>]", re.IGNORECASE)
_OF_A_PAGE = re.compile(r"html|head|body|form|table|div|script|meta|title|link|style|p|h\d|br|span|a|center")
_ROOT = re.compile(
    r"(?:\s*+(?:<!--.*?-->|<[?!][^>]*+>|]\s*+>))*+\s*+<(?:[\w.-]++:)?([^\W\d][\w.-]*+)[\s/>]", re.DOTALL
)
_XML = {
    "Excel 2003 XML": r"urn:schemas-microsoft-com:office:spreadsheet",
    "SDMX-ML, a kind of XML": r"(?i)sdmx\.org|<(\w{1,20}:)?(GenericData|StructureSpecificData|CompactData)\b",
    "XML": r"\A<\?xml|</|/>|xmlns",
}
_JSON = r'\{\s*+(?:"[^"\n]*+"\s*+:|\}\s*+\Z)|\[\s*+(?:\{\s*+"|\[\s*+["\d\[{-]|"[^"\n]*+"\s*+[,\]]|\]\s*+\Z)'
_JSON_STAT = r'"class"\s*+:\s*+"(dataset|collection)"|"dimension"\s*+:\s*+\{'
_PC_AXIS = (
    r'(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|CREATION-DATE|MATRIX|SUBJECT-AREA)\s*=\s*"|DECIMALS=\d+;'
)
_REMEDY = "Download or save it as CSV or xlsx."


def root_of(text: str) -> str:
    """The name of the first element, if the text starts with one."""
    return match[1] if (match := _ROOT.match(text[:_START].lstrip("\ufeff"))) else ""


def check_format(name: str, text: str) -> None:
    """`text` is the start of a file."""
    start = text[:_START].lstrip("\ufeff \t\r\n")
    root = root_of(start)
    if root.lower() == "xtbml":
        raise InputError(
            "xml_file",
            f"{name} is XTbML, a kind of XML that holds a table of rates. Send it to POST /v1/tables/upload, "
            "or read it with kk.read_table.",
        )
    declared = start.startswith("<?xml") and root.lower() != "html"
    if declared or (root and not _OF_A_PAGE.fullmatch(root.lower())):
        for kind, signs in _XML.items():
            if re.search(signs, start):
                raise InputError("xml_file", f"{name} is {kind}, which is not read. {_REMEDY}")
    if re.match(_JSON, start):
        kind = "JSON-stat" if re.search(_JSON_STAT, text) else "JSON"
        raise InputError("unreadable_file", f"{name} is {kind}, which is not read as a file. {_REMEDY}")
    if re.match(_PC_AXIS, start):
        raise InputError("unreadable_file", f"{name} is a PC-Axis (px) file, which is not read. {_REMEDY}")
    if _PAGE.search(start[:2000]) or (_OF_A_PAGE.fullmatch(root.lower()) and "</" in start):
        raise InputError(
            "html_page",
            f"{name} is an HTML page, not data; it may be a login page that was saved in place of the "
            "download. Sign in and download the file again, as text, CSV or a workbook.",
        )
