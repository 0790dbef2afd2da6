"""The commands that take a trained policy."""

import os
from pathlib import Path
from typing import Annotated

import typer

import psro_nfsp
from psro_nfsp.cli import output
from psro_nfsp.cli.options import Game, Json, Lambda, Match, Policies, Policy, Rules, option
from psro_nfsp.common.errors import InputError, needing_extra

app = typer.Typer()


@app.command("eval")
def evaluate(
    policy: Policy,
    game: Game = None,
    approximate: Annotated[
        bool, typer.Option("--approximate", help="Train responses, for a lower bound.")
    ] = False,
    episodes: Annotated[str | None, option("N", "In which each response learns.")] = None,
    seed: Annotated[str, option("N", "Of the approximate figure.")] = "0",
    rules: Rules = None,
    share: Lambda = None,
    as_json: Json = False,
) -> None:
    """Print a policy's exploitability and each player's value."""
    from psro_nfsp.serving.policy_arguments import load_one

    loaded = load_one(policy, game, rules, share)
    found = psro_nfsp.evaluate(loaded, approximate=approximate, episodes=episodes, seed=seed)
    output.evaluation(found, as_json)


@app.command()
def show(
    policy: Policy, game: Game = None, match: Match = "", rules: Rules = None, share: Lambda = None
) -> None:
    """Print a policy as a table of action probabilities."""
    from psro_nfsp.serving.policy_arguments import load_one

    output.strategy(load_one(policy, game, rules, share), match)


@app.command()
def explain(
    policy: Policy,
    rules: Annotated[str, option("NAME", "poker, masking, or a .py file.")],
    game: Game = None,
    match: Match = "",
    history: Annotated[
        str | None, option("IDS", "Only the decision after these actions, such as 2,0,1.")
    ] = None,
) -> None:
    """List the rules that have a say in each information state."""
    from psro_nfsp.serving import bank
    from psro_nfsp.serving.policy_arguments import load_one

    loaded = load_one(policy, game, rules, None)
    places = (
        bank.everywhere(loaded) if history is None else [bank.after(loaded, history, bool(game))]
    )
    output.reasons((p[0], p[1], bank.reasons(loaded, *p)) for p in places if match in p[1])


@app.command()
def export(
    policy: Policy,
    form: Annotated[str, typer.Option("--format", metavar="json|onnx|blueprint")],
    out: Annotated[Path, option("FILE", "A new file.")],
    game: Game = None,
    rules: Rules = None,
    share: Lambda = None,
) -> None:
    """Write a policy for other programs."""
    from psro_nfsp.serving import export as exporting
    from psro_nfsp.serving.policy_arguments import load_one

    exporting.check_request(form, out)
    exporting.export(load_one(policy, game, rules, share, whole=form != "json"), form, out)
    print(out)


@app.command()
def play(
    policy: Policy,
    game: Game = None,
    seat: Annotated[str, option("N", "Yours, from 0.")] = "0",
    seed: Annotated[str | None, option("N", "For the same deals again.")] = None,
    rules: Rules = None,
    share: Lambda = None,
    explained: Annotated[
        bool, typer.Option("--explain", help="After each game, show the rules' reasons.")
    ] = False,
) -> None:
    """Play against a policy, until you type q."""
    from psro_nfsp.cli.terminal import play_hands
    from psro_nfsp.common.settings import Natural, read_number
    from psro_nfsp.games.factory import playable
    from psro_nfsp.serving.hand import hands
    from psro_nfsp.serving.policy_arguments import load_one

    if explained and not rules:
        raise InputError("--explain shows the reasons of rules: add --rules")
    numbers = read_number("seat", seat, Natural), read_number("seed", seed, Natural | None)
    loaded = load_one(policy, game, rules, share)
    play_hands(hands(playable(loaded.game, bool(game)), loaded, *numbers), explained)


@app.command()
def tournament(
    policies: Policies,
    game: Game = None,
    episodes: Annotated[str, option("N", "For each seating, in a large game; 10,000.")] = "1e4",
    seed: Annotated[str, option("N", "Of those episodes.")] = "0",
    rules: Annotated[str | None, option("NAME", "Also enter each policy with these rules.")] = None,
    share: Lambda = None,
    as_json: Json = False,
) -> None:
    """Play a round robin over policies and seats, and rank them by Nash averaging."""
    from psro_nfsp.common.settings import Natural, read_number
    from psro_nfsp.evaluation.tournament import Episodes, tournament
    from psro_nfsp.serving.policy_arguments import load_many

    numbers = read_number("episodes", episodes, Episodes), read_number("seed", seed, Natural)
    loaded = load_many(policies, game, rules, share)
    output.tournament(tournament([*loaded], [*loaded.values()], *numbers), as_json)


@app.command()
def serve(
    policies: Policies,
    game: Game = None,
    host: Annotated[str, option("ADDRESS", "Loopback by default.")] = "127.0.0.1",
    port: Annotated[int, option("N", "8000 by default; 0 takes a free one.")] = 8000,
    token: Annotated[str | None, option("TEXT", "Or set PSRO_NFSP_TOKEN.")] = None,
    rules: Annotated[str | None, option("NAME", "Also serve each policy with these rules.")] = None,
    share: Lambda = None,
) -> None:
    """Answer for policies over HTTP, with a page to play against them."""
    with needing_extra("serve", "serve"):
        from psro_nfsp.serving import server
        from psro_nfsp.serving.inference import Served
    from psro_nfsp.games.factory import playable
    from psro_nfsp.serving.policy_arguments import load_many

    token = token or os.environ.get("PSRO_NFSP_TOKEN")
    with server.listen(host, port, token) as listener:
        loaded = load_many(policies, game, rules, share, whole=True)
        served = {name: Served(p, playable(p.game, bool(game))) for name, p in loaded.items()}
        server.serve(served, listener, token)


@app.command()
def verify(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run that logged episodes.")],
    game: Game = None,
) -> None:
    """Play a run's logged episodes again, and name the first difference."""
    from psro_nfsp.serving.verification import verify

    episodes, policies = verify(run, game)
    print(f"All {episodes:,} episodes agree with the game and with the {policies} saved policies.")
