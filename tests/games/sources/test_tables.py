"""Payoff tables in the forms in which spreadsheets and scripts save them."""

import numpy as np
import pandas as pd
import pytest

from psro_nfsp import InputError, load_policy, train
from psro_nfsp.games.sources.tables.options import TableOptions
from psro_nfsp.games.sources.tables.reading import read_table

NAMES = ["Axe", "Bow", "Club"]
VALUES = [[0, -1.5, 2], [1.5, 0, -1], [-2, 1, 0]]
MATRIX = ",Axe,Bow,Club\nAxe,0,-1.5,2\nBow,1.5,0,-1\nClub,-2,1,0\n"
BARE = "0,-1.5,2\n1.5,0,-1\n-2,1,0\n"
LOG = "first,second,score\nAxe,Bow,1\nBow,Axe,1\nAxe,Bow,1\nAxe,Bow,1\nBow,Club,0.5\nClub,Axe,1\n"
WIN_RATES = [[0.5, 0.75, 0], [0.25, 0.5, 0.5], [1, 0.5, 0.5]]
DILEMMA = [[[3, 0], [5, 1]], [[3, 5], [0, 1]]]


@pytest.fixture
def read(tmp_path):
    def read(*texts, **options):
        paths = [tmp_path / f"{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_table(paths, TableOptions.read(options))

    return read


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        MATRIX.replace(",", ";").replace(".", ","),
        MATRIX.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        MATRIX.replace("-", "\N{MINUS SIGN}").replace(",", " , ").encode("utf-8-sig"),
        MATRIX.replace("-1.5", '"-1,5"').replace("1.5", '"1,5"'),
        MATRIX.replace("-2", "(2)").replace(",1.5", ",3/2").replace(",1,", ",$1.00,"),
        MATRIX.replace("\n", ",,\n\n"),
        "sep=;\n" + MATRIX.replace(",", ";"),
        "Duels of 2026,,,\nExported, on Monday\n,,,\n" + MATRIX + ",,,\nSource: our club\n",
        "# a comment, with a comma\nrow \\ column" + MATRIX,
        MATRIX[1:],
        MATRIX.replace("Club\n", "Club,Remarks\n").replace("-1\n", "-1,checked\n"),
        "".join(f",{line}\n" for line in MATRIX.splitlines()),
        ",club,axe,bow\nAxe,2,0,-1.5\nBow,-1,1.5,0\nClub,0,-2,1\n",
        ",Axe,Bow,Club\nAxe,,-1.5,2\nBow,,,-1\nClub,,,\n",
        ",Axe,Bow,Club,Total\nAxe,-,-1.5,2,0.5\nBow,1.5,-,-1,0.5\nClub,-2,1,-,-1\nMean,0,0,0,0\n",
        "Axe,Bow,Club\n" + BARE,
        MATRIX.partition("\n")[2],
        pd.DataFrame(VALUES, NAMES, NAMES).to_csv(float_format="%.3e", quoting=1),
        "||Axe|Bow|Club|\n|---|---|---|---|\n|Axe|0|-1.5|2|\n|Bow|1.5|0|-1|\n|Club|-2|1|0|\n",
    ],
)
def test_a_labelled_matrix_reads_alike_in_every_form(read, text):
    table = read(text)
    assert table.labels == [NAMES, NAMES] and table.is_round_robin
    assert table.payoffs.tolist() == [VALUES, (-np.array(VALUES)).tolist()]


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        BARE.replace(",", "  "),
        BARE.replace(",", ";").replace(".", ","),
        BARE.replace("0", ""),
        "A title\n\n" + BARE,
        pd.DataFrame(VALUES).to_csv(),
        "step,100,200,300\n100,0,-1.5,2\n200,1.5,0,-1\n300,-2,1,0\n",
    ],
)
def test_numbers_are_told_from_labels(read, text):
    assert read(text).payoffs[0].tolist() == VALUES


def test_a_no_break_space_is_a_space(read):
    table = read(",Big Axe,Bow\nBig\N{NO-BREAK SPACE}Axe,0,1\nBow,-1,0\n")
    assert table.labels == [["Big Axe", "Bow"]] * 2 and table.is_round_robin


def test_thousands_and_percentages(read):
    assert read('"1,200",-5\n3,"-2,000,000"\n').payoffs[0].tolist() == [[1200, -5], [3, -2e6]]
    assert read("1.200,5;-5\n3;0,25\n").payoffs[0].tolist() == [[1200.5, -5], [3, 0.25]]
    table = read(",Axe,Bow,Club\nAxe,,75%,0%\nBow,25%,,50%\nClub,100%,50%,\n")
    assert table.payoffs[0].tolist() == WIN_RATES and table.constant_sum == 1


@pytest.mark.parametrize(
    ("texts", "options"),
    [
        (["3,0\n5,1\n", "3,5\n0,1\n"], {}),
        (["3,0\n5,1\n\n3,5\n0,1\n"], {}),
        (["3,0,,3,5\n5,1,,0,1\n"], {}),
        (["Row player\n,C,D\nC,3,0\nD,5,1\n\nColumn player\n,C,D\nC,3,5\nD,0,1\n"], {}),
        ([",C,D,,,C,D\nC,3,0,,C,3,5\nD,5,1,,D,0,1\n"], {}),
        ([",C,D\nC,3,0\nD,5,1\n", ",D,C\nD,1,0\nC,5,3\n"], {}),
        ([',C,D\nC,"(3,3)","(0,5)"\nD,"(5,0)","(1,1)"\n'], {}),
        ([',C,D\nC,"3, 3","0, 5"\nD,"5, 0","1, 1"\n'], {}),
        ([',C,D\nC,"3,3","0,5"\nD,"5,0","1,1"\n'], {"decimal": "pairs"}),
        ([",C,D\nC,3,0\nD,5,1\n"], {"symmetric": True}),
        (["row,column,payoff 1,payoff 2\nC,C,3,3\nC,D,0,5\nD,D,1,1\n"], {}),
    ],
)
def test_a_matrix_for_each_player(read, texts, options):
    assert read(*texts, **options).payoffs.tolist() == DILEMMA


def log_with(header, row):
    matches = [line.split(",") for line in LOG.splitlines()[1:]]
    return "\n".join(
        [header, *(row(first, second, float(score)) for first, second, score in matches)]
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LOG, {}),
        (LOG.partition("\n")[2], {}),
        (LOG.replace(",", ";").replace(".", ","), {}),
        ("Season 3\n\n" + LOG + "first,second,score\nAxe,Club,\n", {}),
        (
            log_with(
                "Date,Round,White,Black,Result",
                lambda a, b, s: f"2026-01-02,7,{a},{b},{ {1: '1-0', 0.5: '1/2-1/2'}[s] }",
            ),
            {},
        ),
        (
            log_with(
                "model_a,model_b,winner",
                lambda a, b, s: f"{a},{b},{'model_a' if s == 1 else 'tie'}",
            ),
            {},
        ),
        (log_with("a,b,winner", lambda a, b, s: f"{a},{b},{a if s == 1 else 'draw'}"), {}),
        (log_with("x,y,z,n", lambda a, b, s: f"{a},{b},{s},4"), {"columns": "X,y,3"}),
    ],
)
def test_a_log_reads_alike_in_every_form(read, text, options):
    table = read(text, **options)
    assert table.labels == [NAMES, NAMES] and table.payoffs[0].tolist() == WIN_RATES
    assert table.counts[0].tolist() == [0, 4, 1]


def test_a_scoreline_counts_as_a_win_a_draw_or_a_loss(read):
    table = read("home,away,result\na,b,3-1\na,c,2 - 2\nb,c,0:12\n")
    assert table.payoffs[0][np.triu_indices(3, 1)].tolist() == [1, 0.5, 0]


def test_a_log_whose_columns_share_no_name_points_to_the_flag(read):
    log = "first,second,score\nold,new,0\nold,new,1\n"
    assert "--symmetric" in read(log).notes[0]
    assert not read(log, symmetric=True).notes and not read(log, symmetric=False).notes


@pytest.mark.parametrize("certain_win", [1, 100])
@pytest.mark.parametrize("diagonal", [np.nan, 0.5])
def test_rounded_win_rates_are_a_round_robin(read, certain_win, diagonal):
    rates = np.array([[diagonal, 0.33, 0.67], [0.66, diagonal, 0.45], [0.33, 0.54, diagonal]])
    table = read(pd.DataFrame(certain_win * rates, NAMES, NAMES).to_csv())
    assert table.is_symmetric and table.constant_sum == pytest.approx(certain_win)
    assert table.payoffs[0, 0] / certain_win == pytest.approx([0.5, 0.335, 0.67])


def test_logs_of_winners_of_numbered_players_and_of_three_seats(read):
    assert read("loser,winner\nb,a\nb,a\na,b\n").payoffs[0, 0, 1] == pytest.approx(2 / 3)
    assert read("player 1,player 2,score\n100,200,-3\n200,100,1\n").payoffs[0, 0, 1] == -2
    table = read("p0,p1,p2,u0,u1,u2\nx,l,r,1,2,3\ny,l,r,4,5,6\n")
    assert table.sizes == (2, 1, 1) and table.payoffs[:, 1, 0, 0].tolist() == [4, 5, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (',C,D\nC,"3,3","0,5"\nD,"5,0","1,1"\n', "--decimal comma.*--decimal pairs"),
        ("1,250\t3\n2\t4\n", "--decimal comma.*--decimal point"),
        (pd.DataFrame(VALUES).to_csv(index=False), "line 1.*--labels columns.*--labels none"),
        ("x,y,z,n\na,b,1,4\nb,c,0,4\n", "--columns FIRST,SECOND,SCORE"),
        ("first,second,score\na,b,60\nb,c,45\n", "--total 100"),
        (MATRIX.replace("1.5,0", "l.5,0"), "line 3: 'l.5' is not a number"),
        (MATRIX.replace("1.5,0", "inf,0"), "'inf' is not a number"),
        (MATRIX.replace("Bow,1.5", "Axe,1.5"), "2 rows called 'Axe'"),
        (MATRIX.replace("1,0\n", "1,0,7\n"), "line 4.*more payoffs"),
        (LOG.replace("0.5", "maybe"), "line 6: 'maybe' is not a score"),
        ("\n \n", "is empty"),
        ("only,words\n", "holds no"),
        (b"PK\x03\x04\x00\x00", "not a text file"),
        ("1," * 1_600, "limit of 1,500 strategies"),
        ("1,2\n" * 1_600, "limit of 1,500 strategies"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_file_that_is_ambiguous_or_wrong_names_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_matrix_is_a_game(tmp_path):
    path = tmp_path / "oblong.csv"
    path.write_text("2,-1,3\n-1,1,4\n")
    run = train(game=path, algorithm="psro", psro={"oracle": "exact"}, out=tmp_path / "run")
    path.unlink()
    assert run.values == pytest.approx([0.2, -0.2])
    [rows], [columns] = (player.values() for player in load_policy(run).to_dict())
    assert list(rows.values()) == pytest.approx([0.4, 0.6])
    assert list(columns.values()) == pytest.approx([0.4, 0.6, 0])


def test_a_game_takes_the_flags_as_parameters_and_needs_every_cell(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text(pd.DataFrame(VALUES).to_csv(index=False))
    with pytest.raises(InputError, match="the parameter labels=columns"):
        load_policy("uniform", path)
    assert len(load_policy("uniform", f"{path}(labels=columns)").tables()[0]) == 1 + 3
    path.write_text("1,\n2,3\n")
    with pytest.raises(InputError, match="no payoff for 1 against 2"):
        load_policy("uniform", path)
