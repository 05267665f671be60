"""XML, read without entities and within stated limits, as elements that know their lines."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from xml.parsers import expat

from rapjax.errors import InputError, TooLarge
from rapjax.problem.messages import printable
from rapjax.readers import size
from rapjax.readers.source import File, decode
from rapjax.runtime import clock

MAX_ELEMENTS = 800_000
MAX_ATTRIBUTES = 1_200_000
MAX_TAG_BYTES = 1_000_000
#: An element's text is kept up to about this length, which is far above that of any name or number.
_LONGEST_TEXT = 100_000
_BYTES_AT_ONCE = 250_000


@dataclass(slots=True, eq=False)
class Element:
    #: Without its namespace prefix.
    tag: str
    attributes: dict[str, str]
    children: list["Element"]
    file: File
    line: int
    text: str = ""

    @property
    def place(self) -> str:
        return f"{self.file.name}, line {self.line}"

    def mistake(self, cause: str) -> InputError:
        return InputError(f"{self.place}: <{printable(self.tag)}> {cause}")

    def __getitem__(self, attribute: str) -> str:
        value = self.attributes.get(attribute, "").strip()
        if not value:
            raise self.mistake(f"needs the attribute `{attribute}`")
        return value


def parse(
    file: File, on_start: Callable[[Element], None] | None = None, check_prefixes: bool = False
) -> Element:
    """The root element.

    `on_start` is given each element as it opens, so that a reader can refuse a file without
    reading the rest. With `check_prefixes`, a namespace prefix must have been declared.
    """
    content, encoding = file.content, None
    # By itself, expat knows no code page with several bytes to a letter.
    if declared := re.match(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""", content):
        text = decode(content, file.name, declared[1].decode())[0]
        content, encoding = text.encode(errors="surrogatepass"), "utf-8"
    parser, path = expat.ParserCreate(encoding), [Element("", {}, [], file, 0)]
    parser.buffer_text = True
    element_count = attribute_count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal element_count, attribute_count
        prefix, _, name = tag.rpartition(":")
        element = Element(name, attributes, [], file, parser.CurrentLineNumber)
        path[-1].children.append(element)
        path.append(element)
        element_count, attribute_count = element_count + 1, attribute_count + len(attributes)
        if element_count > MAX_ELEMENTS or attribute_count > MAX_ATTRIBUTES:
            raise TooLarge(
                f"{element.place}: the file has more than the limit of {MAX_ELEMENTS:,} tags or "
                f"{MAX_ATTRIBUTES:,} attributes"
            )
        if len(path) > size.MAX_DEPTH // 4:
            raise element.mistake(f"is nested deeper than the limit of {size.MAX_DEPTH // 4}")
        if prefix and check_prefixes and not any(f"xmlns:{prefix}" in e.attributes for e in path):
            raise element.mistake(f"has the prefix `{printable(prefix)}`, which no xmlns declares")
        if on_start is not None:
            on_start(element)

    def add_text(data: str) -> None:
        if not data.isspace() and len(path[-1].text) < _LONGEST_TEXT:
            path[-1].text += data

    def entity(*_: Any) -> None:
        raise InputError(
            f"{file.name}, line {parser.CurrentLineNumber}: entities are not read; write their "
            "text in their place"
        )

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
    parser.CharacterDataHandler = add_text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        _feed(parser, content, file.name)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{file.name}, line {error.lineno}: is not valid XML: {cause}") from None
    except InputError:
        raise
    except (LookupError, ValueError):
        raise InputError(
            f"{file.name}, line 1: declares an encoding that is not read; save it as UTF-8"
        ) from None
    return path[0].children[0]


def _feed(parser: "expat.XMLParserType", content: bytes, name: str) -> None:
    for offset in range(0, len(content), _BYTES_AT_ONCE):
        clock.check(f"reading {name}")
        parser.Parse(content[offset : offset + _BYTES_AT_ONCE], False)
        # The parser holds an unfinished tag in memory. A long comment does no harm.
        pending = parser.CurrentByteIndex
        harmless = pending < 0 or content[pending + 1 : pending + 2] == b"!"
        # From version 2.6, expat may put off an unfinished tag, and then does not say where it is.
        if hasattr(parser, "SetReparseDeferralEnabled"):
            parser.SetReparseDeferralEnabled(harmless)
        if not harmless and offset - pending > MAX_TAG_BYTES:
            raise TooLarge(
                f"{name}, line {parser.CurrentLineNumber}: a tag is longer than the limit of "
                f"{MAX_TAG_BYTES:,} bytes"
            )
    parser.Parse(b"", True)
