"""A walked game's sequence tree. The shapes are those of `sequence_tree.py`."""

from dataclasses import dataclass

from psro_nfsp.common.arrays import Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.sequence_tree import SequenceTree
from psro_nfsp.games.walked.packed_rows import Bytes, PackedRows


@dataclass(frozen=True, eq=False)
class WalkedTree(SequenceTree):
    parent: Ints  # [I]
    first: Ints  # [I + 1]
    moves: Ints  # [I] how many decisions the player has made before
    key_text: Bytes  # the strings of all information states in UTF-8, one after another
    key_starts: Ints  # [I + 1] where each string begins
    rows: PackedRows
    num_actions: int

    @property
    def depth(self) -> Ints:
        return self.moves

    def key(self, infostate: int) -> str:
        text = self.key_text[self.key_starts[infostate] : self.key_starts[infostate + 1]]
        return text.tobytes().decode(errors="surrogatepass")

    def observe(self, infostates: Ints) -> Observations:
        return Observations(
            inputs=self.rows.inputs(infostates),
            legal=self.rows.legal(infostates, self.num_actions),
            moves=self.moves[infostates],
            rows=infostates,
            key=self.key,
            action_names=_refuse_action_names,
        )


def _refuse_action_names(infostate: int) -> dict[int, str]:
    raise InputError(
        "the policy needs the names of actions, which exact evaluation does not keep "
        "for a game this large: add --approximate"
    )
