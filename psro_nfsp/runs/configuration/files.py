"""Reads config files and `dotted.key=value` settings as nested dictionaries."""

import re
from pathlib import Path

import yaml

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import read_text
from psro_nfsp.common.settings import Keys

MAX_BYTES = 100_000
_MAX_NODES = 10_000  # with aliases expanded

_TRAILING_BLANKS = re.compile(r"(?<![ \t])[ \t]+$", re.MULTILINE)
_NO_BREAK_SPACE = "\xa0"
_IN_CURLY_QUOTES = re.compile(r"[\u2018\u201c](?P<text>.*)[\u2019\u201d]")  # an editor's doing
_INDENTATION = re.compile(r"[ \t]*+(?!#)")  # that of a comment does not count
_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(?=\s*[,\]}])")
# In a list, [64,128] is two numbers. Only a group with a leading zero shows that it is one.
_SURELY_IN_THOUSANDS = re.compile(r"\d+(,[1-9]\d\d)*,0\d\d(,000)*")


class _Loader(yaml.SafeLoader):
    """A YAML loader that refuses repeated keys and oversized documents."""

    def scan_to_next_token(self) -> None:
        """Tabs may indent lines within brackets, as in JSON, but no others."""
        super().scan_to_next_token()
        while self.peek() == "\t":
            if not self.flow_level:
                problem = "it is indented with a tab: indent with spaces"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=self.get_mark())
            self.forward()
            super().scan_to_next_token()

    def scan_plain(self) -> yaml.ScalarToken:
        """Keep the number in `{episodes: 1,000,000}` whole, which YAML would cut at its commas.

        Curly quotes around a value are dropped, as straight ones would be.
        """
        number = _IN_THOUSANDS.match(self.buffer, self.pointer) if self.flow_level else None
        if number:
            follows_key = self.buffer[: self.pointer].rstrip().endswith(":")
            if follows_key or _SURELY_IN_THOUSANDS.fullmatch(number[0]):
                start = self.get_mark()
                self.forward(len(number[0]))
                return yaml.ScalarToken(number[0], True, start, self.get_mark())
        token: yaml.ScalarToken = super().scan_plain()
        if quoted := _IN_CURLY_QUOTES.fullmatch(token.value):
            token.value = quoted["text"]
        return token

    def construct_document(self, node: yaml.Node) -> object:
        _check_nodes(node)
        return super().construct_document(node)


# YAML 1.1 misreads 1e7, 010 and 1:30, so numbers are left as text for the config classes to read.
# Only nulls and merge keys are recognised without a tag.
_Loader.yaml_implicit_resolvers = {}
_Loader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile("(~|null|Null|NULL|)$"), None)
_Loader.add_implicit_resolver("tag:yaml.org,2002:merge", re.compile("<<$"), None)


def read_config(path: Path) -> Keys:
    """Return the keys of a YAML file, not yet validated. An empty file has none."""
    document = _parse(read_text(path, MAX_BYTES), source=str(path))
    if document is None:
        return {}
    if not isinstance(document, dict):
        raise InputError(f"{path} should hold `key: value` lines")
    return document


def parse_setting(setting: str) -> Keys:
    """Parse one `--set` argument. For example, "a.b=[1, 2]" gives {"a": {"b": ["1", "2"]}}."""
    dotted_key, equals_sign, text = setting.partition("=")
    if not equals_sign or not dotted_key.strip():
        raise InputError(f"--set takes dotted.key=value, not {setting!r}")
    *sections, name = dotted_key.strip().split(".")
    keys: Keys = {name: _parse(text, source=f"--set {dotted_key}")}
    for section in reversed(sections):
        keys = {section: keys}
    return keys


def to_yaml(values: Keys) -> str:
    return yaml.safe_dump(values, sort_keys=False, allow_unicode=True, width=1000)


def _parse(text: str, source: str) -> object:
    """Parse YAML text. `source` says in error messages where the text came from."""
    # Tabs at a line's end, and the no-break spaces of text pasted from a page, mean nothing.
    text = text.replace(_NO_BREAK_SPACE, " ")
    text = _TRAILING_BLANKS.sub("", text)
    text = "\n".join(map(_without_inner_tabs, text.split("\n")))
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{source}{line}: {error.problem}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{source} is not YAML: {cause}") from None
    except RecursionError:
        raise InputError(f"{source} is nested too deeply") from None


def _without_inner_tabs(line: str) -> str:
    """YAML lets a tab separate the parts of a line, but PyYAML does not."""
    match = _INDENTATION.match(line)
    indentation = match[0] if match else ""
    return indentation + line.removeprefix(indentation).replace("\t", " ")


def _check_nodes(root: yaml.Node) -> None:
    """Walk a document, following its aliases, and raise if it repeats a key or is too large."""
    unvisited = [root]
    for _ in range(_MAX_NODES):
        if not unvisited:
            return
        node = unvisited.pop()
        if isinstance(node, yaml.MappingNode):
            _refuse_repeated_keys(node)
            for key, value in node.value:
                unvisited += [key, value]
        elif isinstance(node, yaml.SequenceNode):
            unvisited += node.value
    raise yaml.MarkedYAMLError(problem=f"it has more than {_MAX_NODES:,} values")


def _refuse_repeated_keys(mapping: yaml.MappingNode) -> None:
    seen = set()
    for key, _ in mapping.value:
        if not isinstance(key, yaml.ScalarNode):
            continue
        if key.value in seen:
            problem = f"the key {key.value!r} is repeated"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        seen.add(key.value)
