"""Where each key and value stands in a TOML text, which `tomllib` does not tell."""

import re
import tomllib
from dataclasses import dataclass, field

Path = tuple[str | int, ...]
Span = tuple[int, int]

STRING = "|".join(
    [
        r'"{3}(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}',
        r"'{3}(?:[^']|'(?!''))*+'{0,5}",
        r'"(?:[^"\\\n]|\\.)*+"?',
        r"'[^'\n]*+'?",
    ]
)
"""A TOML string. One that is never closed matches too, or a search would start again at each quote within it."""
_BLANK = re.compile(r"(?:[\s,]|#.*)*+")
_KEY = re.compile(rf"[ \t]*({STRING}|[\w-]+)[ \t]*(\.?)")
_SCALAR = re.compile(rf"{STRING}|[^,\]}}#\n]*[^,\]}}#\s]")
_COMMENT = re.compile(rf"(?P<comment>#.*)|{STRING}")
_ESCAPE = re.compile(r"(\\[ \t]*\n\s*)|\\u.{4}|\\U.{8}|\\.")


@dataclass
class Positions:
    text: str
    keys: dict[Path, Span] = field(default_factory=dict)
    values: dict[Path, Span] = field(default_factory=dict)

    def find(self, path: Path | None, part: Span | None, *, at_key: bool) -> Span | None:
        """The span of a key, a value, or a part of a string value; failing that, of the nearest key above it."""
        if path in self.values and not (at_key and path in self.keys):
            start, end = self.values[path]
            if part and self.text[start] in "\"'":
                return self._in_string(start, part[0]), self._in_string(start, part[1])
            return start, end
        while path and path not in self.keys:
            path = path[:-1]
        return self.keys[path] if path else None

    def _in_string(self, opening: int, offset: int) -> int:
        """The position of the character that is at `offset` once the quotes and escapes have been read."""
        quote = self.text[opening]
        position = opening + 1
        if self.text.startswith(3 * quote, opening):
            position += 2 + self.text.startswith("\n", opening + 3)
        while quote == '"' and (escape := _ESCAPE.search(self.text, position)):
            plain = escape.start() - position
            if plain > offset or (plain == offset and not escape[1]):
                break
            offset -= plain + (not escape[1])
            position = escape.end()
        return position + offset


def locate(text: str) -> Positions:
    """The positions of everything in a text that is valid TOML."""
    positions = Positions(text)
    table: Path = ()
    lengths: dict[Path, int] = {}
    at = 0
    while (at := _skip(text, at)) < len(text):
        if text[at] != "[":
            at = _pair(positions, table, at)
        elif text.startswith("[[", at):
            table, at = _key(positions, (), at + 2)
            lengths[table] = lengths.get(table, 0) + 1
            table, at = (*table, lengths[table] - 1), at + 2
        else:
            table, at = _key(positions, (), at + 1)
            at += 1
    return positions


def comments_in(text: str) -> dict[int, str]:
    """The comment of each line that has one. Lines are counted from 0."""
    comments, line, counted = {}, 0, 0
    for match in _COMMENT.finditer(text):
        if match["comment"]:
            line, counted = line + text.count("\n", counted, match.start()), match.start()
            comments[line] = match[0]
    return comments


def _skip(text: str, at: int) -> int:
    blank = _BLANK.match(text, at)
    return blank.end() if blank else at


def _key(positions: Positions, path: Path, at: int) -> tuple[Path, int]:
    while part := _KEY.match(positions.text, at):
        name = part[1]
        if name[0] in "\"'":
            name = tomllib.loads(f"key = {name}")["key"] if "\\" in name else name[1:-1]
        path, at = (*path, name), part.end()
        positions.keys.setdefault(path, part.span(1))
        if not part[2]:
            break
    return path, at


def _pair(positions: Positions, table: Path, at: int) -> int:
    path, equals = _key(positions, table, at)
    return _value(positions, path, _skip(positions.text, equals + 1))


def _value(positions: Positions, path: Path, start: int) -> int:
    text = positions.text
    if text[start] in "[{":
        at, index = start + 1, 0
        while text[at := _skip(text, at)] not in "]}":
            at = _pair(positions, path, at) if text[start] == "{" else _value(positions, (*path, index), at)
            index += 1
        end = at + 1
    else:
        scalar = _SCALAR.match(text, start)
        end = scalar.end() if scalar else start + 1
    positions.values[path] = start, end
    return end
