"""Saved models: they come back identical, and a bad file gets a clear error."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from answers import cliff, crease, fitted, normal, queries, sites
from sklearn.exceptions import NotFittedError

from discsplit import DiscSplit, _model, load

DATA = Path(__file__).parent / "data"
X = sites(400)


def elaborate():
    Y = pd.DataFrame({"ρ": cliff(X), "speed": crease(X) + 0.01 * normal(len(X))})
    Y.iloc[7, 0], Y.iloc[30, 1] = np.nan, -9999
    model = DiscSplit(noise=[0.0, 0.01], scale=[1.0, 1.5], nan_policy="omit", n_jobs=1)
    return model.fit(pd.DataFrame(X, columns=["T (°C)", "p"]), Y)


MODELS = {
    "1-D": lambda: fitted("steps_1d")[-1],
    "jump and kink": lambda: fitted("crossing")[-1],
    "cusp": lambda: fitted("paper4")[-1],
    "3-D": lambda: fitted("ball_3d")[-1],
    "constant": lambda: DiscSplit().fit(X, np.ones(len(X))),
    "one site": lambda: DiscSplit().fit([[1, 2]], [3]),
    "plane": lambda: DiscSplit().fit(X @ [[1, 0, 1], [0, 1, 1]], cliff(X)),
    "faults, regions and weights": lambda: DiscSplit(log=[0], blend=True).fit(
        X, cliff(X), 1 + X[:, 0], [[(0, 0.5), (0.3, 0.6)]], np.where(X[:, 0] > 0.9, 5, -1)
    ),
    "names, columns and omitted rows": elaborate,
}


@pytest.fixture
def path(tmp_path):
    fitted("steps_1d")[-1].save(tmp_path / "model.npz")
    return tmp_path / "model.npz"


def rewrite(path, change):
    with np.load(path) as archive:
        arrays = dict(archive)
    header = json.loads(str(arrays.pop("header")))
    change(header, arrays)
    np.savez(path, header=json.dumps(header), **arrays)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_comes_back_identical_without_a_refit(name, tmp_path, monkeypatch):
    model = MODELS[name]()
    model.save(tmp_path / "model.npz")
    monkeypatch.delattr(_model, "fit_atlas")
    twin, Z = load(str(tmp_path / "model.npz")), queries(500, model.n_features_in_)
    for method in ("predict", "predict_region", "gradient"):
        np.testing.assert_array_equal(getattr(twin, method)(Z), getattr(model, method)(Z))
    np.testing.assert_equal(*([vars(one) for one in m.interfaces()] for m in (twin, model)))
    public = [{k: v for k, v in vars(m).items() if k[0] != "_"} for m in (twin, model)]
    np.testing.assert_equal(*public)
    assert repr(twin) == repr(model)


def test_the_names_reach_the_picture_after_loading(tmp_path):
    from matplotlib.figure import Figure

    elaborate().save(tmp_path / "model.npz")
    twin = load(tmp_path / "model.npz")
    ax = twin.plot(Figure().subplots(), column="speed")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("T (°C)", "p")
    assert twin.labels_[7] == -1 and twin.outliers_[30]


def test_the_file_holds_no_pickle(tmp_path):
    elaborate().save(tmp_path / "model.npz")
    with np.load(tmp_path / "model.npz", allow_pickle=False) as archive:
        assert {array.dtype.kind for array in archive.values()} == set("bfiU")


def test_an_array_of_objects_is_not_unpickled(path):
    rewrite(path, lambda _, arrays: arrays.update(X=arrays["X"].astype(object)))
    with pytest.raises(ValueError, match="damaged.*allow_pickle"):
        load(path)


def test_a_version_1_file_still_predicts_the_same():
    model = load(DATA / "model_v1.npz")
    table = pd.read_csv(DATA / "model_v1_expected.csv")
    Z = table[model.feature_names_in_]
    np.testing.assert_allclose(model(Z), table["value"], rtol=0, atol=1e-7)
    np.testing.assert_array_equal(model.predict_region(Z), table["region"])
    assert sorted(one.kind for one in model.interfaces()) == ["jump", "kink"]
    assert np.flatnonzero(model.labels_ == -1).tolist() == [7]


def test_a_version_2_file_still_predicts_the_same():
    model, table = load(DATA / "model_v2.npz"), pd.read_csv(DATA / "model_v2_expected.csv")
    Z = table[model.feature_names_in_]
    np.testing.assert_allclose(model(Z), table["value"], rtol=0, atol=1e-6)
    np.testing.assert_array_equal(model.predict_region(Z), table["region"])
    assert len(model._state.data.faults) == 1 and model.get_params()["log"] == ["x"]


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("globe", ["sphere: in degrees", "drift: -0.0065", "limits: -15 to inf", "1 omitted"]),
        ("daily", ["time repeats after 1 day", "2021-03-01", "2 jumps"]),
        ("logarithms", ["logarithmic in value"]),
    ],
)
def test_a_version_3_file_still_predicts_the_same(name, facts):
    model = load(DATA / f"model_v3_{name}.npz")
    table = pd.read_csv(DATA / f"model_v3_{name}_expected.csv")
    Z = table[model.feature_names_in_]
    np.testing.assert_allclose(model(Z), table["value"], rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(model.gradient(Z)[:, 0], table["slope"], rtol=1e-5, atol=1e-5)
    np.testing.assert_array_equal(model.predict_region(Z), table["region"])
    assert all(fact in repr(model) for fact in facts) and model.predict(Z, True)[1].all()


ATLAS_DAMAGE = {
    "the second chart is missing": lambda _, arrays: arrays.pop("second.header"),
    "the roles are missing": lambda header, _: header.pop("atlas"),
    "an unknown axis": lambda header, _: header["atlas"]["geometry"][1].__setitem__(1, 7),
    "an unknown region": lambda _, arrays: arrays["atlas.numbers"].fill(9),
    "a slope that is NaN": lambda _, arrays: arrays["atlas.slopes"].fill(np.nan),
    "a short array": lambda _, arrays: arrays.update({"atlas.X": arrays["atlas.X"][1:]}),
}


@pytest.mark.parametrize("kind", ATLAS_DAMAGE)
def test_an_atlas_that_does_not_fit_together(tmp_path, kind):
    path = tmp_path / "model.npz"
    path.write_bytes((DATA / "model_v3_globe.npz").read_bytes())
    rewrite(path, ATLAS_DAMAGE[kind])
    with pytest.raises(ValueError, match="model.npz is truncated or damaged"):
        load(path)


@pytest.mark.parametrize("share", [0.001, 0.5, 0.9999])
def test_a_truncated_file(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match="model.npz is truncated"):
        load(path)


FOREIGN = {
    "empty": lambda file: None,
    "text": lambda file: file.write(b"x,y\n1,2\n"),
    "array": lambda file: np.save(file, X),
    "archive": lambda file: np.savez(file, X=X),
    "archive with a header": lambda file: np.savez(file, header='{"version": 1}'),
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_a_foreign_file(path, kind):
    with path.open("wb") as file:
        FOREIGN[kind](file)
    with pytest.raises(ValueError, match="model.npz is not a discsplit model"):
        load(path)


def test_a_newer_file(path):
    rewrite(path, lambda header, arrays: (header.update(version=4), arrays.clear()))
    with pytest.raises(ValueError, match="version 4.*Upgrade"):
        load(path)


def test_a_flipped_byte_is_noticed_or_harmless(path):
    whole, Z = path.read_bytes(), queries(50, 1)
    expected, noticed = load(path)(Z), 0
    for place in np.linspace(0, len(whole) - 1, 150).astype(int):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            model = load(path)
        except ValueError as error:
            assert "model.npz" in str(error)
            noticed += 1
        else:
            np.testing.assert_array_equal(model(Z), expected)
    assert noticed > 100


@pytest.mark.parametrize("spoilt", [b"{'descr': (", b"{'descr':\n\t'", b"{'descr': 0"])
def test_a_spoilt_description_of_an_array(path, spoilt):
    """NumPy parses the description of a large array before the archive's checksum is tested."""
    rewrite(path, lambda _, arrays: arrays.update(X=np.zeros((5000, 1))))
    whole, start = path.read_bytes(), path.read_bytes().index(b"X.npy")
    at = whole.index(b"{'descr': '", start)
    path.write_bytes(whole[:at] + spoilt + whole[at + len(spoilt) :])
    with pytest.raises(ValueError, match="model.npz is truncated or damaged"):
        load(path)


DAMAGE = {
    "an array is missing": lambda _, arrays: arrays.pop("scale.span"),
    "an array is short": lambda _, arrays: arrays.update(labels=arrays["labels"][1:]),
    "the wrong type": lambda _, arrays: arrays.update(X=arrays["X"].astype(np.float32)),
    "an index is too large": lambda _, arrays: arrays["surface.slots.fit"].fill(10**6),
    "too few rows are kept": lambda _, arrays: arrays["kept"].fill(False),
    "unsorted starts": lambda _, arrays: np.put(arrays["surface.slots.starts"], [1, 2], [2, 1]),
    "an unknown kernel": lambda _, arrays: arrays["surface.fits.family"].fill(9),
    "an unknown region": lambda _, arrays: arrays["surface.slots.region"].fill(40),
    "a border of another patch": lambda _, arrays: arrays["surface.borders.sides"].fill(0),
    "a radius of zero": lambda _, arrays: arrays["surface.cover.radii"].fill(0),
    "a weight that is NaN": lambda _, arrays: arrays["surface.fits.weights"].fill(np.nan),
    "too many names": lambda header, _: header.update(names=["a", "b"]),
    "arguments that are a list": lambda header, _: header.update(parameters=[1]),
    "a note is missing": lambda header, _: header.pop("names"),
    "an unknown argument": lambda header, _: header["parameters"].update(colour="red"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_contents_that_do_not_fit_together(path, kind):
    rewrite(path, DAMAGE[kind])
    with pytest.raises(ValueError, match="model.npz is truncated or damaged"):
        load(path)


def test_a_header_that_is_a_list(path):
    np.savez(path, header=json.dumps(["discsplit model"]))
    with pytest.raises(ValueError, match="damaged: bad header"):
        load(path)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(path, monkeypatch):
    def fill_the_disk(file, **_):
        file.write(b"PK")
        raise OSError("No space left on device")

    old = path.read_bytes()
    monkeypatch.setattr(np, "savez", fill_the_disk)
    for target in (path, path.with_name("new.npz")):
        with pytest.raises(OSError, match="No space"):
            fitted("steps_1d")[-1].save(target)
    assert list(path.parent.iterdir()) == [path] and path.read_bytes() == old


def test_an_unfitted_model_writes_nothing(tmp_path):
    with pytest.raises(NotFittedError):
        DiscSplit().save(tmp_path / "model.npz")
    assert list(tmp_path.iterdir()) == []
