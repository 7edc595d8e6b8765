import pytest

from cubesat_adcs import InputError, Spacecraft, load_spacecraft
from cubesat_adcs.core.text_files import writing

THE_PRESET_WRITTEN_OUT = """\
base = "cute17"  # 0.5 µT
[body]
inertia_kg_m2 = [[0.015625, 0, 0], [0, 0.0125, 0], [0, 0, 0.008125]]
[magnetometer]
noise_uT = 0.5
bias_uT = [0, 0, 0]
correction = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
driver = "hmr2300"
port = "/dev/ttyUSB0"
[sun_sensor]
noise_deg = 2.0
[gyro]
noise_rad_s = 0.015
bias_rad_s = [0, 0, 0]
bias_sigma_rad_s = 0.05
bias_walk_rad_s_sqrt_s = 1e-5
[torquers]
max_dipole_Am2 = [0.12, 0.12, 0.12]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_reads_the_same_however_it_is_saved(tmp_path, encoding, newline):
    (tmp_path / "s.toml").write_text(THE_PRESET_WRITTEN_OUT, encoding, newline=newline)
    assert load_spacecraft(tmp_path / "s.toml") == load_spacecraft("cute17") == Spacecraft()


def test_a_file_changes_only_what_it_names(tmp_path):
    (tmp_path / "s.toml").write_text("[gyro]\nnoise_rad_s = 1")
    gyro = load_spacecraft(tmp_path / "s.toml").gyro
    assert (gyro.noise_rad_s, gyro.bias_sigma_rad_s) == (1.0, 0.05)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[gyro]\nnoise_rads = 1", "gyro: unknown key 'noise_rads'; did you mean 'noise_rad_s'"),
        ("[gyro]\nbias_rad_s = [0, nan, 0]", r"gyro.bias_rad_s\[1\]: nan is not allowed"),
        ("[gyro]\nnoise_rad_s = -1", "gyro.noise_rad_s: expected a number >= 0"),
        ("[gyro]\nnoise_rad_s = '1'", "expected a number, got text"),
        ("[gyro]\nbias_rad_s = [0, 0]", "length 3"),
        ("[body]\ninertia_kg_m2 = [[1,0,0],[0,1,0],[0,0,3]]", "fits no body"),
        ("[body]\ninertia_kg_m2 = [[1,0.1,0],[0,1,0],[0,0,1]]", "not symmetric"),
        ("[body]\ninertia_kg_m2 = [[-1,0,0],[0,1,0],[0,0,1]]", "not positive"),
        ("[magnetometer]\ncorrection = [[0,0,0],[0,0,0],[0,0,0]]", "flattens the field"),
        ("[modes]\nmode = 'nadr'", "did you mean 'nadir'"),
        ("base = 'cute'", "'cute' is not a preset"),
        ("format_version = 2", "upgrade"),
        ("[gyro\n", "line 1"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("#" * 1_000_001, "larger than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_in_one_line(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=rf"s\.toml: .*{message}") as caught:
        load_spacecraft(tmp_path / "s.toml")
    assert "\n" not in str(caught.value)


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def interrupted():
        with writing(tmp_path / "out.csv") as file:
            file.write("new")
            raise KeyboardInterrupt

    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
