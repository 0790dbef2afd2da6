"""The commands that take a trained policy. Their docstrings are their help text."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

import psro_nfsp
from psro_nfsp.cli import options, output
from psro_nfsp.cli.options import option
from psro_nfsp.common.errors import InputError, needing_extra
from psro_nfsp.common.files import user_path

app = typer.Typer()

_JOINT_ON_SERVER = (
    "A joint policy plays with its shared draw. In /infer and /tournament, each player has its own "
    "mixture alone."
)


@app.command("eval")
def evaluate(
    policy: options.Policy,
    game: options.Game = None,
    network: options.Network = None,
    approximate: Annotated[
        bool, typer.Option("--approximate", help="Train responses, for a lower bound.")
    ] = False,
    episodes: Annotated[str | None, option("N", "In which each response learns.")] = None,
    seed: Annotated[str, option("N", "Of the approximate figure.")] = "0",
    rules: options.Rules = None,
    share: options.Lambda = None,
    save_responses: Annotated[
        Path | None, option("FILE", "Keep the responses, in a new .safetensors file.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Print a policy's exploitability and each player's value."""
    from psro_nfsp.games.factory import big_blind
    from psro_nfsp.serving.policy_arguments import load_one

    loaded = load_one(policy, game=game, network=network, rules=rules, share=share, keeps_draw=True)
    evaluation = psro_nfsp.evaluate(
        loaded, approximate=approximate, episodes=episodes, seed=seed, save_responses=save_responses
    )
    output.print_evaluation(evaluation, big_blind(loaded.game), as_json=as_json)


@app.command()
def show(
    policy: options.Policy,
    game: options.Game = None,
    network: options.Network = None,
    match: options.Match = "",
    members: Annotated[
        bool, typer.Option("--members", help="Show what each member of a mixture does.")
    ] = False,
    figure: Annotated[Path | None, option("FILE", "Draw it in a .png, .pdf or .svg file.")] = None,
    rules: options.Rules = None,
    share: options.Lambda = None,
) -> None:
    """Print a policy's action probabilities, or draw them."""
    from psro_nfsp.cli.members import print_members
    from psro_nfsp.serving.policy_arguments import load_one

    if members and rules:
        raise InputError("--members shows the members as they were trained: leave out --rules")
    loaded = load_one(
        policy, game=game, network=network, rules=rules, share=share, whole=members, keeps_draw=True
    )
    if figure:
        from psro_nfsp.serving.strategy_figure import save_figure, strategy_figure

        save_figure(strategy_figure(loaded, match, members), user_path(figure))
        print(figure)
    elif members:
        print_members(loaded, match)
    else:
        output.print_policy(loaded, match)
        if loaded.joint_policy():
            typer.echo("These are marginals. Add --members to see the shared draw.", err=True)
        elif _is_population_run(user_path(policy)):
            typer.echo("This is a mixture. Add --members to see what each member does.", err=True)


def _is_population_run(path: Path) -> bool:
    from psro_nfsp.runs.result import RunResult

    try:
        return path.is_dir() and RunResult.read(path).algorithm in ("psro", "league")
    except InputError:  # the run has not finished
        return False


@app.command()
def ranges(
    policy: options.Policy,
    game: options.Game = None,
    network: options.Network = None,
    betting: Annotated[str, option("MOVES", "So far, such as rc/r.")] = "",
    board: Annotated[str, option("CARDS", "Such as AsKd2c.")] = "",
    figure: Annotated[Path | None, option("FILE", "Draw it in a .png, .pdf or .svg file.")] = None,
    as_json: options.Json = False,
) -> None:
    """Chart how a poker policy plays each holding."""
    from psro_nfsp.cli.chart import print_chart
    from psro_nfsp.serving.poker.chart import chart_of
    from psro_nfsp.serving.poker.ranges import spot_strategy

    strategy = spot_strategy(psro_nfsp.load_policy(policy, game, network=network), betting, board)
    if figure:
        from psro_nfsp.serving.poker.chart_figure import chart_figure
        from psro_nfsp.serving.strategy_figure import save_figure

        save_figure(chart_figure(chart_of(strategy)), user_path(figure))
    if as_json:
        print(json.dumps(strategy.document()))
    elif figure:
        print(figure)
    else:
        print_chart(chart_of(strategy))


@app.command()
def explain(
    policy: options.Policy,
    rules: Annotated[str, option("NAME", "poker, masking, or a .py file.")],
    game: options.Game = None,
    network: options.Network = None,
    match: options.Match = "",
    history: Annotated[
        str | None, option("IDS", "Only the decision after these actions, such as 2,0,1.")
    ] = None,
) -> None:
    """List the rules that have a say in each information state."""
    from psro_nfsp.games.factory import playable
    from psro_nfsp.serving import explanation
    from psro_nfsp.serving.playing.decisions import Decision, all_decisions, state_after
    from psro_nfsp.serving.policy_arguments import load_one

    loaded = load_one(policy, game=game, network=network, rules=rules, share=None)
    decisions: Iterable[Decision]
    if history is None:
        decisions = all_decisions(loaded.game.require_tree("choose a decision with --history"))
    else:
        actions = _read_history(history)
        live_game = playable(loaded.game, named=bool(game))
        decisions = [Decision.at(live_game, state_after(live_game, actions))]
    matching = (decision for decision in decisions if match in decision.infostate)
    output.print_explanations(explanation.explain(loaded, decision) for decision in matching)


def _read_history(text: str) -> list[int]:
    """Read action ids that are separated by commas or spaces, with or without brackets."""
    if not re.fullmatch(r"[\d,\s\[\]]*", text) or re.search(r"\d{19}", text):
        raise InputError(f"--history takes action ids, such as 2,0,1, not {text!r}")
    return [int(digits) for digits in re.findall(r"\d+", text)]


@app.command()
def export(
    policy: options.Policy,
    file_format: Annotated[str, typer.Option("--format", metavar="json|onnx|blueprint|scheduler")],
    out: Annotated[Path, option("FILE", "A new file.")],
    game: options.Game = None,
    network: options.Network = None,
    rules: options.Rules = None,
    share: options.Lambda = None,
) -> None:
    """Write a policy for other programs."""
    from psro_nfsp.serving.export import check_request, export, needs_more_than_table
    from psro_nfsp.serving.policy_arguments import load_one

    check_request(file_format, user_path(out))
    whole = needs_more_than_table(file_format)
    loaded = load_one(policy, game=game, network=network, rules=rules, share=share, whole=whole)
    print(export(loaded, file_format, out))


@app.command()
def distil(
    policy: options.Policy,
    out: Annotated[Path, option("FILE", "A new .safetensors file.")],
    game: options.Game = None,
    network: options.Network = None,
    episodes: Annotated[str | None, option("N", "From which each network learns.")] = None,
    seed: Annotated[str, option("N", "Of those episodes.")] = "0",
) -> None:
    """Train one network for each player to play as a policy does, such as a league's mixture."""
    from psro_nfsp.cli.responses import describe_cost
    from psro_nfsp.policies.files.storage import new_archive_path, open_policy

    new_archive_path(out)
    teacher = open_policy(policy, game, whole=True, network=network)
    distilled = psro_nfsp.distil(teacher, out=out, episodes=episodes, seed=seed)
    print(out, flush=True)
    typer.echo(describe_cost(teacher, distilled), err=True)


@app.command()
def play(
    policy: options.Policy,
    game: options.Game = None,
    network: options.Network = None,
    seat: Annotated[str, option("N", "Yours, from 0.")] = "0",
    seed: Annotated[str | None, option("N", "For the same deals again.")] = None,
    rules: options.Rules = None,
    share: options.Lambda = None,
    show_reasons: Annotated[
        bool, typer.Option("--explain", help="After each game, show the rules' reasons.")
    ] = False,
    show_hints: Annotated[
        bool, typer.Option("--hints", help="Show the policy's probabilities and each move's value.")
    ] = False,
) -> None:
    """Play against a policy, until you type q."""
    from psro_nfsp.cli.terminal import play_hands
    from psro_nfsp.common.settings import Natural, read_number
    from psro_nfsp.games.factory import playable
    from psro_nfsp.serving.playing.hand import deal_hands
    from psro_nfsp.serving.playing.hints import Adviser
    from psro_nfsp.serving.policy_arguments import load_one

    if show_reasons and not rules:
        raise InputError("--explain shows the reasons of rules: add --rules")
    seat_number = read_number("seat", seat, Natural)
    seed_number = read_number("seed", seed, Natural | None)
    loaded = load_one(policy, game=game, network=network, rules=rules, share=share, keeps_draw=True)
    live_game = playable(loaded.game, named=bool(game))
    hands = deal_hands(live_game, loaded, seat=seat_number, seed=seed_number)
    play_hands(hands, Adviser(loaded, live_game), show_reasons=show_reasons, show_hints=show_hints)


@app.command()
def tournament(
    policies: options.Policies,
    game: options.Game = None,
    network: options.Network = None,
    episodes: Annotated[
        str | None, option("N", "For each seating, to sample a large game.")
    ] = None,
    seed: Annotated[str, option("N", "Of those episodes.")] = "0",
    rules: Annotated[str | None, option("NAME", "Also enter each policy with these rules.")] = None,
    share: options.Lambda = None,
    as_json: options.Json = False,
) -> None:
    """Play a round robin over policies and seats, and rank them by Nash averaging."""
    from psro_nfsp.common.settings import Natural, read_number
    from psro_nfsp.evaluation.tournament import Episodes, tournament
    from psro_nfsp.games.factory import big_blind
    from psro_nfsp.serving.policy_arguments import load_many

    episodes_per_seating = None if episodes is None else read_number("episodes", episodes, Episodes)
    seed_number = read_number("seed", seed, Natural)
    entrants = load_many(policies, game=game, network=network, rules=rules, share=share)
    result = tournament(list(entrants), list(entrants.values()), episodes_per_seating, seed_number)
    unit = big_blind(next(iter(entrants.values())).game)
    output.print_tournament(result, unit, as_json=as_json)


@app.command()
def serve(
    policies: options.Policies,
    game: options.Game = None,
    network: options.Network = None,
    host: Annotated[str, option("ADDRESS", "Loopback by default.")] = "127.0.0.1",
    port: Annotated[int, option("N", "8000 by default; 0 takes a free one.")] = 8000,
    token: Annotated[str | None, option("TEXT", "Or set PSRO_NFSP_TOKEN.")] = None,
    rules: Annotated[str | None, option("NAME", "Also serve each policy with these rules.")] = None,
    share: options.Lambda = None,
) -> None:
    """Answer for policies over HTTP, with a page to play against them."""
    with needing_extra("serve", "serve"):
        from psro_nfsp.serving.http import server
        from psro_nfsp.serving.http.inference import ServedPolicy
    from psro_nfsp.games.factory import playable
    from psro_nfsp.serving.policy_arguments import load_many

    token = token or os.environ.get("PSRO_NFSP_TOKEN")
    with server.listen(host, port, token) as listener:
        loaded = load_many(
            policies,
            game=game,
            network=network,
            rules=rules,
            share=share,
            whole=True,
            keeps_draw=True,
        )
        served = {
            name: ServedPolicy(policy, playable(policy.game, named=bool(game)))
            for name, policy in loaded.items()
        }
        if any(policy.joint_policy() for policy in loaded.values()):
            typer.echo(_JOINT_ON_SERVER, err=True)
        server.serve(served, listener, token)


@app.command()
def verify(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run that logged episodes.")],
    game: options.Game = None,
    network: options.Network = None,
) -> None:
    """Play a run's logged episodes again, and name the first difference."""
    from psro_nfsp.serving.verification import verify

    verified = verify(run, game, network)
    if verified.episodes:
        print(
            f"All {verified.episodes:,} episodes agree with the game "
            f"and with the {verified.policies} saved policies."
        )
    if verified.training_episodes or not verified.episodes:
        print(
            f"All {verified.training_episodes:,} training episodes agree with the game "
            f"and with the {verified.tasks} saved rollout tasks."
        )
