import numpy as np
import pyspiel
import pytest

from psro_nfsp.games.compiled import cache


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    calls, compile_game = [], cache.compile_game
    monkeypatch.setenv("PSRO_NFSP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "compile_game", lambda *a: calls.append(a) or compile_game(*a))
    return calls


def test_a_game_is_compiled_once(compilations):
    first, second = cache.load_compiled("kuhn_poker"), cache.load_compiled("kuhn_poker")
    assert len(compilations) == 1
    assert first.fingerprint == second.fingerprint
    assert np.array_equal(first.payoffs, second.payoffs)
    assert cache.load_compiled("kuhn_poker(players=3)").num_players == 3


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-300] + b"\xff" + b[-299:]],
    ids=["empty", "cut", "one byte"],
)
def test_a_damaged_entry_is_rebuilt(compilations, damage):
    cache.load_compiled("kuhn_poker")
    [entry] = cache.cache_folder().iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    cache.load_compiled("kuhn_poker")
    cache.load_compiled("kuhn_poker")
    assert len(compilations) == 2


def test_another_openspiel_makes_an_entry_stale(compilations, monkeypatch):
    cache.load_compiled("kuhn_poker")
    monkeypatch.setattr(pyspiel, "__version__", "99")
    cache.load_compiled("kuhn_poker")
    assert len(compilations) == 2


def test_editing_a_file_that_the_game_names_makes_it_stale(compilations, tmp_path):
    path = tmp_path / "bet.efg"
    for prize in 1, 2:
        path.write_text(
            'EFG 2 R "bet" { "A" "B" } ""\np "" 1 1 "" { "l" "r" } 0\n'
            f't "" 1 "" {{ {prize} -{prize} }}\nt "" 2 "" {{ 0 0 }}\n'
        )
        assert cache.load_compiled(f"efg_game(filename={path})").returns.max() == prize


def test_a_cache_that_cannot_be_written_only_warns(compilations, caplog):
    cache.cache_folder().write_text("a file in the way")
    assert cache.load_compiled("kuhn_poker").num_infostates == 12
    assert "cannot cache" in caplog.text
