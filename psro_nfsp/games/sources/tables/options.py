"""What the user can say about a file that could be read in several ways."""

from typing import Annotated, Literal

from pydantic import Field, ValidationError

from psro_nfsp.common.config_errors import explain
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Config, Number


class TableOptions(Config):
    """None leaves a choice to be made from the file."""

    labels: Literal["both", "rows", "columns", "none"] | None = None  # which a matrix has
    columns: str | None = None  # of a log: the players' and then the scores'
    decimal: Literal["point", "comma", "pairs"] | None = None  # pairs: a comma parts two payoffs
    total: Annotated[float, Field(allow_inf_nan=False), Number] | None = None  # of two scores
    symmetric: bool | None = None  # whether both players have the same strategies and payoffs

    @classmethod
    def read(cls, given: dict[str, object]) -> "TableOptions":
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError(explain(error, cls)) from None
