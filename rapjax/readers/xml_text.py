"""XML, read without entities, as elements that know their lines."""

import re
from dataclasses import dataclass
from typing import Any
from xml.parsers import expat

from rapjax.errors import InputError
from rapjax.problem.messages import printable
from rapjax.readers import size
from rapjax.readers.source import File, decode


@dataclass(slots=True, eq=False)
class Element:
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


def parse(file: File) -> Element:
    parser, path = expat.ParserCreate(), [Element("", {}, [], file, 0)]
    parser.buffer_text = True

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, [], file, parser.CurrentLineNumber)
        path[-1].children.append(element)
        path.append(element)
        if len(path) > size.MAX_DEPTH // 4:
            raise element.mistake(f"is nested deeper than the limit of {size.MAX_DEPTH // 4}")

    def text(data: str) -> None:
        if not data.isspace():
            path[-1].text += data

    def entity(*_: Any) -> None:
        raise InputError(
            f"{file.name}, line {parser.CurrentLineNumber}: entities are not read; write their "
            "text in their place"
        )

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    # By itself, expat knows no code page with several bytes to a letter.
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""", file.content)
    content = decode(file.content, file.name, declared[1].decode())[0] if declared else file.content
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{file.name}, line {error.lineno}: is not valid XML: {cause}") from None
    except (LookupError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{file.name}, line 1: {error}; save it as UTF-8") from None
    return path[0].children[0]
