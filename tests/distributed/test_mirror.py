from tensorboard.backend.event_processing.plugin_event_accumulator import EventAccumulator

from psro_nfsp.distributed.mirror import apply_changes
from psro_nfsp.experiments.sweep import _is_log
from psro_nfsp.runs.logs.tensorboard_log import TensorBoardLog


def test_a_tensorboard_that_is_open_follows_the_copy(tmp_path):
    (job := tmp_path / "job").mkdir()
    (copy := tmp_path / "copy").mkdir()
    watching = EventAccumulator(str(copy))

    def mirrored_steps():
        apply_changes(copy, {path.name: path.read_bytes() for path in job.iterdir()}, _is_log)
        return [event.step for event in watching.Reload().Tensors("exploitability/by_iteration")]

    def row(step):
        return {"iteration": step, "episodes": 0, "wall_time": 0, "exploitability": 1 / (1 + step)}

    log = TensorBoardLog(job, {}, None)
    lengths = []
    for step in range(4):
        log.add(row(step), row(step - 1) if step else None)
        lengths.append(log.file_lengths())
        assert mirrored_steps() == list(range(step + 1))
    log.close()

    resumed = TensorBoardLog(job, lengths[1], row(1))
    resumed.add(row(2), row(1))
    resumed.close()
    assert mirrored_steps() == [0, 1, 2]


def test_logs_change_in_place_and_other_files_are_replaced(tmp_path):
    names = ["metrics.csv", "episodes.jsonl", "policy.json"]

    def mirror(contents):
        apply_changes(tmp_path, dict.fromkeys(names, contents), _is_log)
        assert [(tmp_path / name).read_bytes() for name in names] == [contents] * 3

    mirror(b"a\n")
    with (
        (tmp_path / names[0]).open() as metrics,
        (tmp_path / names[1]).open() as episodes,
        (tmp_path / names[2]).open() as policy,
    ):
        for contents in b"a\nb\nc\n", b"a\nb\n", b"a\nb\nd\n":
            mirror(contents)
        assert (metrics.read(), episodes.read(), policy.read()) == ("a\nb\nd\n", "a\nb\nd\n", "a\n")
    mirror(b"a,new column\n")
