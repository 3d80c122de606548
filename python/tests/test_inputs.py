"""Data in memory gives what its files give."""

import io
from pathlib import Path

import mne
import numpy
import pandas
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import szsweep
from support import SMALL, Case, command, rats

mne.set_log_level("error")


def read(subject: str) -> list[mne.io.BaseRaw]:
    return [mne.io.read_raw_edf(path) for path in sorted((rats() / subject).glob("*.edf"))]


def noise(channels: list[str], kinds: list[str] | str = "eeg", first_samp: int = 0) -> mne.io.BaseRaw:
    """Return 200 simulated seconds at 100 Hz, with loud stretches from 30, 90 and 150 s."""
    samples = numpy.random.default_rng(1).normal(0, 2e-5, (len(channels), 20000))
    for onset in (30, 90, 150):
        samples[:, onset * 100:(onset + 10) * 100] *= 5
    raw = mne.io.RawArray(samples, mne.create_info(channels, 100, kinds), first_samp=first_samp)
    return raw.set_annotations(mne.Annotations([30, 90, 150], 10, "seizure"))


def best_scores(sweep: szsweep.Sweep) -> pandas.DataFrame:
    return sweep.scores(sweep.leaderboard().trial[0])


class Raws(Case):
    def test_raws_give_the_leaderboard_of_their_edf_files(self) -> None:
        space = {**SMALL, "features": ["se", "hjorth"]}
        from_files = szsweep.run(rats(), space=space, home="files")
        subjects = {subject: read(subject) for subject in ("sim_rat_a", "sim_rat_b")}
        from_raws = szsweep.run(subjects, space=space)
        assert_frame_equal(from_raws.leaderboard(), from_files.leaderboard(), check_exact=True)
        self.assertEqual(from_raws.status()["warnings"], from_files.status()["warnings"])

        expected = from_files.predict(rats() / "sim_rat_b").drop(columns="path")
        assert_frame_equal(from_raws.predict(subjects["sim_rat_b"]).drop(columns="path"), expected, check_exact=True)
        szsweep.run(subjects, space=space)
        self.assertEqual(len(list(Path(".szsweep/inputs").iterdir())), 1)

    def test_one_raw_gives_the_leaderboard_of_its_edf_file(self) -> None:
        command("simulate", "long", "--kind", "long", "--seconds", 600, "--seizures", 3, "--channel-count", 3)
        path = next(Path("long").rglob("*.edf"))
        expected = szsweep.run(path, space=SMALL, home="files").leaderboard()
        self.assertEqual(list(expected.seizures), [3, 3])
        board = szsweep.run(mne.io.read_raw_edf(path), space=SMALL).leaderboard()
        assert_frame_equal(board, expected, check_exact=True)

    def test_times_count_from_the_first_sample(self) -> None:
        dated = noise(["C3", "C4"], first_samp=700).set_meas_date(1.7e9)
        for name, raw in {"dated": dated, "undated": noise(["C3", "C4"], first_samp=700)}.items():
            with self.subTest(name):
                scores = best_scores(szsweep.run(raw.crop(tmin=5), space=SMALL, name=name))
                expected = [second for onset in (25, 85, 145) for second in range(onset, onset + 10)]
                self.assertEqual(list(scores[scores.label == 1].start), expected)

    def test_the_engine_decides_which_annotations_are_seizures(self) -> None:
        raw = noise(["C3", "C4"]).set_annotations(mne.Annotations(
            [30, 40, 60, 90, 120, 150], [0, 0, 5, 10, 5, 10],
            ["seizure start", "seizure end", "post-ictal", "sz, tonic\té", "BAD_ACQ_SKIP", "Seizure"],
        ))
        scores = best_scores(szsweep.run(raw, space=SMALL))
        self.assertEqual(list(scores[scores.label == 1].start[::10]), [30, 90, 150])
        self.assertEqual(list(scores.start[scores.start.between(119, 125)]), [119, 125])

    def test_only_good_channels_of_the_brain_are_read_unless_named(self) -> None:
        raw = noise(["C3,left", "C4", "Cz", "jaw"], ["eeg", "seeg", "eeg", "emg"])
        raw.info["bads"] = ["Cz"]
        self.assertEqual(set(szsweep.run(raw, space=SMALL).leaderboard().channel_count), {2})
        self.assertIn("left out Cz (bad), jaw (emg)", self.warned()[0])
        named = szsweep.run(raw, space=SMALL, name="named", read={"channels": ["C3,left", "Cz", "jaw"]})
        self.assertEqual(set(named.leaderboard().channel_count), {3})
        self.assertEqual(len(named.predict(raw, read={"channels": ["C3,left", "Cz", "jaw"]})), 200)

    def test_a_repeated_pair_has_its_files_name(self) -> None:
        sweep = szsweep.run(noise(["T8-P8-0", "F7-T7", "T8-P8-1"]), space={**SMALL, "channels": [["T8-P8"]]})
        self.assertEqual(set(sweep.leaderboard().status), {"complete"})

    def test_subjects_are_text(self) -> None:
        names = ["001", "NA", "../up", '=1+"1", é']
        sweep = szsweep.run({name: noise(["C3", "C4"]) for name in names}, space=SMALL)
        self.assertEqual(set(sweep.leaderboard().subject), {*names, "all"})
        self.assertEqual(set(best_scores(sweep).subject), set(names))
        self.assertEqual([path.name for path in self.folder.iterdir()], [".szsweep"])

    def test_a_list_from_several_folders_is_not_taken_for_one_subject(self) -> None:
        with self.assertRaisesRegex(szsweep.InputError, "name the subjects"):
            szsweep.run(read("sim_rat_a") + read("sim_rat_b"))


class Alarms(Case):
    def test_annotations_are_the_engines_events(self) -> None:
        sweep = szsweep.run(rats() / "sim_rat_a", space={**SMALL, "window": "2s", "step": "500ms"})
        raw = next(raw for raw in read("sim_rat_a") if len(raw.annotations))
        found = szsweep.to_annotations(sweep.predict(raw))
        text = command("predict", sweep.name, raw.filenames[0], "--format", "events")
        events = pandas.read_csv(io.StringIO(text), sep="\t")
        self.assertEqual((set(events.eventType), set(found.description)), ({"sz"}, {"seizure"}))
        assert_allclose([found.onset, found.duration], [events.onset, events.duration])
        with self.assertRaisesRegex(szsweep.InputError, "5 paths"):
            szsweep.to_annotations(sweep.predict(rats() / "sim_rat_a"))

    def test_annotations_fit_a_cropped_raw(self) -> None:
        windows = pandas.DataFrame({"path": "a", "start": range(25, 35), "end": range(26, 36), "alarm": True})
        for raw in (noise(["C3"]).set_meas_date(1.7e9).crop(tmin=5), noise(["C3"]).crop(tmin=5)):
            both = raw.annotations + szsweep.to_annotations(windows, raw)
            self.assertEqual(list(both.onset), [30, 30, 90, 150])
            self.assertEqual(list(raw.set_annotations(szsweep.to_annotations(windows)).annotations.onset), [30])

    def test_gaps_end_an_alarm_unless_merged(self) -> None:
        ends = numpy.array([1, 2, 3, 4, 5, 9, 10])
        windows = pandas.DataFrame({"path": "a", "start": ends - 1, "end": ends, "alarm": ends != 3})
        for merge, expected in {0: [(0, 2), (3, 2), (8, 2)], 1: [(0, 2), (3, 2), (8, 2)], 2: [(0, 5), (8, 2)]}.items():
            found = szsweep.to_annotations(windows, merge=merge)
            self.assertEqual(list(zip(found.onset, found.duration)), expected)
        self.assertEqual(len(szsweep.to_annotations(windows.assign(alarm=False))), 0)


class Features(Case):
    def frame(self) -> pandas.DataFrame:
        random, row = numpy.random.default_rng(1), numpy.arange(240)
        label = row % 10 < 3
        frame = pandas.DataFrame({
            "subject": numpy.where(row < 120, "007", "NA"), "group": row // 20, "label": label,
            "power": random.normal(size=240) + label, "odd, name": random.normal(size=240),
        })
        frame.loc[5, "power"] = numpy.nan
        return frame

    def test_a_frame_gives_the_leaderboard_of_its_csv_file(self) -> None:
        frame, space = self.frame(), {"classifier": "logistic"}
        frame.astype({"label": int}).to_csv("table.csv", index=False)
        expected = szsweep.run("table.csv", space=space).leaderboard()
        self.assertEqual(set(expected.subject), {"007", "NA", "all"})
        for given in (frame, frame.set_index(["subject", "group"]), frame.set_axis(frame.index * 3)):
            assert_frame_equal(szsweep.run(given, space=space).leaderboard(), expected, check_exact=True)

    def test_rows_without_labels_are_scored_in_their_order(self) -> None:
        frame = self.frame()
        sweep = szsweep.run(frame, space={"classifier": "logistic"})
        shuffled = frame.sample(frac=1, random_state=1)
        expected = sweep.predict(frame).score.to_numpy()[shuffled.index]
        assert_allclose(sweep.predict(shuffled.drop(columns=["label", "group"])).score, expected)

    def test_a_frame_without_groups_is_refused(self) -> None:
        with self.assertRaisesRegex(szsweep.InputError, "group"):
            szsweep.run(self.frame().drop(columns="group"))
