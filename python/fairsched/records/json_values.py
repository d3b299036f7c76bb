"""The values in a JSON or JSON Lines file, one at a time, however large the file is."""

import io
import json
import re
from collections.abc import Iterator
from typing import Any

import ijson
import numpy as np

from fairsched._base.errors import InputError
from fairsched.records.delimited import wide_encoding
from fairsched.records.layout import check_length
from fairsched.records.opening import Opened

MAX_DEPTH = 100
MAX_RECORD = 16 << 20
"""The most characters that are parsed at once. A longer document must hold a list to stream."""

# Below a comment or a code fence it is still JSON, and gets JSON's error.
_START = re.compile(r'\s*(?:(?:```|//).*\n\s*)*(\{\s*["}]|\[\s*[\[\]{"])')
_SPACE = re.compile(r"[\s\ufeff\x1a]*")  # files that were joined keep their marks
_STRAYS = re.compile("[\udc80-\udcff]+")
_HALF_CHARACTER = re.compile(r"\\\\|\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f]..)", re.IGNORECASE)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_STEPS = np.zeros(256, dtype=np.int8)
_STEPS[list(b"[{")], _STEPS[list(b"]}")] = 1, -1
_BLOCK = 1 << 16
_DECODER = json.JSONDecoder(strict=False)


def head_text(opened: Opened) -> str:
    """The start of a file, to tell what it holds."""
    return opened.head.decode(_encoding(opened), errors="ignore")


def is_json(opened: Opened) -> bool:
    """Whether a file starts as JSON does, and not with a column such as ``[Patient]``."""
    return bool(_START.match(head_text(opened)))


def json_values(opened: Opened) -> Iterator[Any]:
    """Each line's value, or each document. Of a large document, the items of its main list."""
    text = io.TextIOWrapper(opened.file, _encoding(opened), "surrogateescape")  # type: ignore[type-var]
    try:
        start = text.read(MAX_RECORD + 1)
        is_lines = _has_lines(start, opened.name)
        if not is_lines and len(start) <= MAX_RECORD:
            yield from _parsed(start, opened.name, 1)
            return
        del start
        text.seek(0)
        yield from (_lines if is_lines else _streamed)(text, opened.name)
    except UnicodeError as error:
        raise InputError(f"{opened.name} is damaged text: {error}") from None
    finally:
        if not text.closed:
            text.detach()  # the file is its opener's to close


def _encoding(opened: Opened) -> str:
    return wide_encoding(opened.head) or "utf-8-sig"


def _has_lines(start: str, name: str) -> bool:
    """Whether the first line is a whole value."""
    first, ending, _ = start.lstrip().partition("\n")
    return bool(ending) and _Nesting(name).after(first.encode(errors="replace")) == 0


def _lines(text: io.TextIOBase, name: str) -> Iterator[Any]:
    for number, line in enumerate(iter(lambda: text.readline(MAX_RECORD + 1), ""), 1):
        check_length(number, name)
        if len(line) > MAX_RECORD:
            raise _too_long(f"{name}, line {number}")
        if line != "\n":
            yield from _parsed(line, name, number)


def _parsed(text: str, name: str, first_line: int) -> Iterator[Any]:
    text, position = _mended(text), 0
    if text.count("{") + text.count("[") > MAX_DEPTH:
        _Nesting(name).after(text.encode())
    while (position := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        try:
            value, position = _DECODER.raw_decode(text, position)
        except json.JSONDecodeError as error:
            end = len(text.rstrip())
            line = first_line + text.count("\n", 0, min(error.pos, end))
            is_cut = error.pos >= end or error.msg.startswith("Unterminated")
            problem = "it is cut short" if is_cut else f"{error.msg} at column {error.colno}"
            raise _damaged(f"{name}, line {line}", problem) from None
        except ValueError:
            raise _damaged(name, "a number has thousands of digits") from None
        yield value


def _streamed(text: io.TextIOBase, name: str) -> Iterator[Any]:
    try:
        prefix = _main_list(_Feed(text, name))
        text.seek(0)
        feed = _Feed(text, name)
        items = ijson.items(feed, prefix, use_float=True, multiple_values=True)
        for number, item in enumerate(items, 1):
            check_length(number, name)
            feed.pending = 0
            yield item
    except ijson.JSONError as error:
        problem = str(error).partition("\n")[0]
        raise _damaged(name, "it is cut short" if "EOF" in problem else problem) from None


def _main_list(feed: "_Feed") -> str:
    """Where the items are: in a Bundle's entries, or else in the first list that is long."""
    events = ijson.parse(feed, multiple_values=True)
    prefix, since = "", 0
    for here, event, _ in events:
        if event == "start_array" and not prefix:
            prefix, since = f"{here}.item".removeprefix("."), feed.pending
            if here in ("", "entry"):
                return prefix
        elif event == "end_array" and f"{here}.item" == prefix:
            prefix = ""
        elif prefix and feed.pending - since > MAX_RECORD // 16:
            return prefix
    raise _too_long(feed.name)


class _Feed:
    """UTF-8 for the streaming parser, which has no limits of its own."""

    def __init__(self, text: io.TextIOBase, name: str) -> None:
        self.name, self.pending = name, 0
        self._text, self._nesting = text, _Nesting(name)

    def read(self, size: int) -> bytes:
        block = self._text.read(size and _BLOCK)
        while block.endswith("\\") and (len(block) - len(block.rstrip("\\"))) % 2:
            block += self._text.read(1) or " "  # an escape stays in one block
        self.pending += len(block)
        if self.pending > MAX_RECORD + _BLOCK:
            raise _too_long(self.name)
        data = _without_strays(block).encode()
        self._nesting.after(data)
        return data


class _Nesting:
    """Follows the brackets outside strings, so that no parser meets too many."""

    def __init__(self, name: str) -> None:
        self._name, self._depth, self._in_string = name, 0, False

    def after(self, data: bytes) -> int:
        """The depth after some more of the text."""
        unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
        marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
        if len(marks):
            in_string = np.logical_xor.accumulate(marks == ord('"')) ^ self._in_string
            depths = self._depth + np.cumsum(_STEPS[marks] * ~in_string, dtype=np.int32)
            if depths.max() > MAX_DEPTH:
                raise InputError(
                    f"{self._name} is JSON nested deeper than the limit of {MAX_DEPTH} levels"
                )
            self._depth, self._in_string = int(depths[-1]), bool(in_string[-1])
        return self._depth


def _mended(text: str) -> str:
    """Without the halves of characters that cutting a string leaves, which nothing can print."""
    if "\\u" in text:
        text = _HALF_CHARACTER.sub(lambda found: "\\ufffd" if found[1] else found[0], text)
    return _without_strays(text)


def _without_strays(text: str) -> str:
    """Bytes that are not UTF-8 are taken as Windows-1252, as in CSV."""
    if text.isascii():
        return text
    return _STRAYS.sub(
        lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    )


def _damaged(where: str, problem: str) -> InputError:
    return InputError(f"{where} is not valid JSON: {problem}; mend it, or export the file again")


def _too_long(where: str) -> InputError:
    return InputError(
        f"{where} has a JSON record longer than the limit of {MAX_RECORD >> 20} MB; "
        "save it as a list of records, or with one a line"
    )
