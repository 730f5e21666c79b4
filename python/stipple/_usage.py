"""Tells which columns of a table the command might read, so that the others need not be converted."""
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ._files import as_pandas, is_a

COLUMN_KEYS = ("x", "y", "type", "radius", "marks", "by", "strata", "columns")
# These cover the names that the command looks for by itself, in formats/coordinate_columns.cpp and formats/columns.cpp.
AXIS = re.compile(r"[gpc]?[xy]|[xy]([mc]|.?m|ft|px|utm|(cell|cent|pos|coord|loc|point|global|de|in|pix|mi|max).*)|"
                  r"utm[xy]|(east|north)(ings?)?|long?|lng|lat|longitude|latitude|image(col|row)|pxl(col|row)infullres")
LABEL = re.compile(r"type|radius|(image|img|sample|fov|roi|slide|core|library|specimen|plot|pattern|file|patient|"
                   r"subject|donor|participant|mouse|batch|section|slice|acquisition|origident|case|pt|pid|animal|site|"
                   r"well|tma|experiment)(|id|name|number|num|nb|no|index|location|file|filename|tag)")


def words_in(value: object) -> list[str]:
    if isinstance(value, Mapping):
        return [*map(str, value), *words_in(list(value.values()))]
    if is_a(value, "polars", "Series"):
        value = as_pandas(value)
    if getattr(value, "ndim", None) == 1 and not hasattr(value, "geometry") and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, (list, tuple)):
        return [word for item in value for word in words_in(item)]
    return [value] if isinstance(value, str) else []


def items_of(value: Any) -> list[Any]:
    """The values of a key that takes one or several."""
    value = as_pandas(value)
    value = value.tolist() if hasattr(value, "tolist") else value
    return [] if value is None else list(value) if isinstance(value, (list, tuple, range)) else [value]


def numbered_columns(value: object) -> set[str]:
    """The whole numbers that stand where a study names columns."""
    if isinstance(value, (list, tuple)):
        return {number for item in value for number in numbered_columns(item)}
    if not isinstance(value, Mapping):
        return set()
    own = [item for key in value if str(key).split(".")[-1] in COLUMN_KEYS for item in items_of(value[key])]
    own += [str(key).split(".")[-1] for key in value]  # as those of a filter are
    return {str(item) for item in own if str(item).isdigit()} | numbered_columns(list(value.values()))


def values_in(value: Any) -> list[str]:
    """Every single value in a sweep, as text."""
    value = as_pandas(value)
    if is_a(value, "pandas", "DataFrame") or isinstance(value, Mapping):
        return [text for key in value for text in values_in(value[key])]
    if isinstance(value, (list, tuple, range)) or getattr(value, "ndim", 0) > 0:
        return [text for item in items_of(value) for text in values_in(item)]
    return [] if value is None else [str(value)]


def has_variable(texts: list[str]) -> bool:
    return any(text.startswith("$") for text in texts)


def folded(name: str) -> str:
    """The same for any two spellings that the command takes for one name."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def may_be_coordinate(name: str) -> bool:
    stem = re.split(r"[(\[]", name)[0]
    is_of_array = re.search(r"\[\d+\]$", name)  # as X_umap[1] is
    return not is_of_array and any(AXIS.fullmatch(word) for word in (folded(stem), *words_of(stem)))


@dataclass
class Usage:
    """What a study says of one table of points."""
    block: Mapping[str, Any]  # the keys beside its `file`
    mentions: set[str]  # every text in the study
    numbers: set[str]  # of the columns that it names by their places
    swept: list[str]  # what a variable may stand for

    def columns(self, header: list[str]) -> list[int]:
        named = set(map(folded, (*self.mentions, *self.swept)))
        numbers = self.numbers | set(self.swept if has_variable(words_in(self.block)) else ())
        return [k for k, name in enumerate(header) if folded(name) in named or str(k + 1) in numbers
                or may_be_coordinate(name) or LABEL.fullmatch(folded(name))]

    def measured(self) -> list[str]:
        """The names that may be those of genes: the marks, and what the filter and the types' rules ask about."""
        types = self.block.get("type")
        rules = [*(types.values() if isinstance(types, Mapping) else []), self.block.get("filter")]
        names = [*items_of(self.block.get("marks")), *(key for own in rules if isinstance(own, Mapping) for key in own)]
        names = list(map(str, names))
        return list(dict.fromkeys(names + (self.swept if has_variable(names) else [])))

    def names_coordinates(self) -> bool:
        return "x" in self.block or "y" in self.block
