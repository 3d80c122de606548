"""The results are the engine's, and mistakes and doubts reach the caller."""

import datetime
import io
import os
import sys
from importlib import resources
from pathlib import Path

import numpy
import pandas
from pandas.testing import assert_frame_equal
from sklearn.metrics import roc_auc_score

import szsweep
from support import SMALL, Case, command, rats

BOTH = ["personalized", "generalized"]


def printed(*arguments: object) -> pandas.DataFrame:
    text = command(*arguments, "--format", "csv")
    return pandas.read_csv(io.StringIO(text), dtype={"trial": str, "threshold": str}, float_precision="round_trip")


class Results(Case):
    def test_each_frame_agrees_with_the_command(self) -> None:
        sweep = szsweep.run(rats(), space=SMALL, scope=BOTH)
        board = sweep.leaderboard()
        self.assertEqual(len(board), 3 * 2 * 2)
        expected = printed("leaderboard", "rats").dropna(axis="columns", how="all")
        assert_frame_equal(board[expected.columns], expected, check_dtype=False, check_exact=True)

        best = sweep.leaderboard(subject="sim_rat_b", scope="personalized", top=1).squeeze()
        scores = sweep.scores(best["trial"], subject="sim_rat_b").dropna(subset="label")
        self.assertAlmostEqual(roc_auc_score(scores.label, scores.score), best["auc_pooled"], places=6)

        compared, expected = sweep.compare(), printed("compare", "rats")
        columns = ["subject", "trial", "scope", "difference", "difference_low", "difference_high"]
        assert_frame_equal(compared[columns], expected[columns], check_dtype=False)
        self.assertEqual(set(compared.groupby("pipeline").scope.agg(tuple)), {tuple(BOTH)})
        self.assertIn(sweep.verdict()["answer"], " ".join(command("compare", "rats").split()))

        assert_frame_equal(sweep.predict(rats()), printed("predict", "rats", rats()), check_dtype=False)
        self.assertEqual(list(sweep.predict(rats(), summary="total").subject), ["sim_rat_a", "sim_rat_b"])
        self.assertIn("sim_rat_a", sweep.report("report.html").read_text())
        self.assertTrue(sweep.export("rats.model").read_bytes().startswith(b"szsweep model"))

        os.chdir(rats())
        assert_frame_equal(sweep.leaderboard(), board)
        assert_frame_equal(szsweep.open("rats", home=self.folder / ".szsweep").leaderboard(), board)

    def test_keywords_are_a_sweep_files_keys(self) -> None:
        Path("file.yaml").write_text(
            f"data: {rats()}\nseed: 7\nsubjects: [sim_rat_b]\n"
            "space: {window: 2s, features: {var: {lag: [1, 2]}}, classifier: {logistic: {c: 0.00001}}}\n"
        )
        space = {
            "window": datetime.timedelta(seconds=2),
            "features": {"var": {"lag": numpy.arange(1, 3)}},
            "classifier": {"logistic": {"c": numpy.float64(1e-5)}},
        }
        keyed = szsweep.run(rats(), seed=7, subjects={"sim_rat_b"}, space=space, rank_by=None).leaderboard()
        self.assertEqual(list(keyed.subject), ["sim_rat_b"] * 2)
        assert_frame_equal(keyed, szsweep.run("file.yaml").leaderboard())

    def test_keywords_replace_a_presets_keys(self) -> None:
        self.assertIn("targets: [preictal]", command("init", "--preset", "muddireddy"))
        with self.assertRaisesRegex(szsweep.InputError, "(?s)no trial can apply.*all of one class"):
            szsweep.run(rats(), preset="muddireddy", space=SMALL)
        sweep = szsweep.run(rats(), preset="muddireddy", space=SMALL, targets=["seizure"], subjects=["sim_rat_a"])
        self.assertEqual(sweep.name, "muddireddy")
        self.assertEqual(sorted(sweep.leaderboard().features), ["hjorth", "line_length"])

    def test_one_scope_has_nothing_to_compare(self) -> None:
        compared = szsweep.run(rats(), space=SMALL).compare()
        self.assertEqual((len(compared), "difference" in compared), (0, True))
        self.assertIn("nothing to compare", self.warned()[-1])

    def test_names_are_text(self) -> None:
        name = '--help "007" $(x), é😀'
        os.symlink(rats(), "-data")
        self.assertEqual(szsweep.run("-data", name=name, space=SMALL).name, name)
        self.assertEqual(len(szsweep.open(name).leaderboard()), 6)


class Messages(Case):
    def test_a_mistake_raises_the_engines_message(self) -> None:
        mistakes = {
            '^random_forest has no parameter "tress"; did you mean "trees"': {
                "space": {"classifier": {"random_forest": {"tress": 5}}}
            },
            'did you mean "targets"': {"target": ["seizure"]},
            'no preset "hils"': {"preset": "hils"},
            "^seed: a sweep cannot hold a object": {"seed": object()},
            "SZSWEEP_MEMORY cannot be": {"memory": "plenty"},
        }
        for message, keys in mistakes.items():
            with self.subTest(message), self.assertRaisesRegex(szsweep.InputError, message):
                szsweep.run(rats(), **keys)
        with self.assertRaisesRegex(szsweep.InputError, "nowhere: no such file"):
            szsweep.run("nowhere")
        with self.assertRaisesRegex(szsweep.InputError, "holds a ndarray"):
            szsweep.run(numpy.zeros((2, 100)))
        sweep = szsweep.run(rats(), space=SMALL)
        with self.assertRaisesRegex(szsweep.InputError, "mice"):
            szsweep.open("mice")
        with self.assertRaisesRegex(szsweep.InputError, "zzz"):
            sweep.scores("zzz")
        with self.assertRaisesRegex(szsweep.InputError, "unknown flag: --units"):
            sweep.predict(rats(), read={"units": "mV"})

    def test_a_warning_points_at_the_callers_line(self) -> None:
        szsweep.run(rats(), space={**SMALL, "window": ["1s", "1h"]})
        skipped = [warning for warning in self.caught if "skipped" in str(warning.message)]
        self.assertEqual({(w.category, w.filename) for w in skipped}, {(szsweep.DataWarning, __file__)})


class Wheel(Case):
    def test_it_has_one_version_its_types_and_its_licences(self) -> None:
        self.assertEqual(command("--version").split()[-1], szsweep.__version__)
        self.assertTrue(resources.files("szsweep").joinpath("py.typed").is_file())
        self.assertIn("go-plugin", resources.files("szsweep").joinpath("THIRD_PARTY_LICENSES").read_text())

    def test_a_plugin_imports_szsweep_plugin_and_its_failure_is_raised(self) -> None:
        plugin = Path("plugins", "szsweep-bayes")
        plugin.parent.mkdir()
        plugin.write_text(
            f"#!{sys.executable}\n"
            "from sklearn.naive_bayes import GaussianNB\n"
            "from szsweep_plugin import Param, serve_estimator\n"
            "params = [Param('var_smoothing', 'float', 1e-9, 'a share of the variance')]\n"
            "serve_estimator('bayes', GaussianNB, version='1', help='naive Bayes', params=params)\n"
        )
        plugin.chmod(0o755)
        space = {"features": "hjorth", "classifier": {"bayes": {"var_smoothing": [1e-9, -1.0]}}}
        with self.assertRaisesRegex(szsweep.Error, "(?s)1 trial failed.*sim_rat_a: .*var_smoothing") as raised:
            szsweep.run(rats(), space=space, subjects=["sim_rat_a"], plugins="plugins", slots=1, progress=False)
        self.assertNotIsInstance(raised.exception, szsweep.InputError)
        self.assertEqual(list(szsweep.open("rats").leaderboard().status), ["complete", "failed"])
