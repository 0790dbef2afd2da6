"""A game's cards, dice or board, as lines of plain text."""

from psro_nfsp.serving.views.scenes import BoardScene, Scene, TableScene

_STONES = {0: "x", 1: "o", None: "."}


def draw_scene(scene: Scene) -> list[str]:
    if isinstance(scene, TableScene):
        return _draw_table(scene)
    if isinstance(scene, BoardScene):
        return _draw_board(scene)
    return scene.text.splitlines()


def _draw_table(scene: TableScene) -> list[str]:
    rows = [(seat.name, _draw_pieces(seat.holding), seat.note) for seat in scene.seats]
    rows.append(("Table", _draw_pieces([*scene.shared]), scene.note))
    name_width = max(len(name) for name, _, _ in rows)
    pieces_width = max(len(pieces) for _, pieces, _ in rows)
    return [
        f"{name:{name_width}}  {pieces:{pieces_width}}  {note}".rstrip()
        for name, pieces, note in rows
    ]


def _draw_pieces(faces: list[str | None]) -> str:
    return " ".join(f"[{face or '?'}]" for face in faces)


def _draw_board(scene: BoardScene) -> list[str]:
    """Rows and columns are labelled as in the names of the actions: "b1" in Hex, else "(0,1)"."""
    is_hex = scene.kind == "hex"
    columns = range(scene.columns)
    labels = [chr(ord("a") + column) if is_hex else str(column) for column in columns]
    lines = ["   " + " ".join(labels)]
    for row, start in enumerate(range(0, len(scene.cells), scene.columns)):
        stones = " ".join(_STONES[scene.cells[start + column]] for column in columns)
        if is_hex:  # each row lies half a cell to the right of the one above
            lines.append(f"{' ' * row}{row + 1:2} {stones}")
        else:
            lines.append(f"{row:2} {stones}")
    return [*lines, scene.note]
