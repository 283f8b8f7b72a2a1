import os
import subprocess
import sys
import zipfile

from tests.support.service import ROOT


def test_the_wheel_holds_the_dashboard_and_migrates_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = set(wheel.namelist())
    dashboard = [file for file in (ROOT / "app/dashboard").rglob("*") if file.is_file()]
    assert dashboard
    assert {str(file.relative_to(ROOT)) for file in dashboard} <= packed

    script = "import app.storage.schema as s; print(s.migrations_folder()); import app.cli.__main__"
    environment = {"PATH": os.environ["PATH"], "PYTHONPATH": str(tmp_path / "site")}
    output = subprocess.check_output(
        [sys.executable, "-c", script, "migrate"], cwd=tmp_path, env=environment, text=True
    )
    assert output.splitlines() == [f"{tmp_path}/site/app/_migrations", "The schema is up to date."]
