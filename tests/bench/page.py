"""Makes docs/performance.md from page.md, whose fields take the tables and the facts of one whole run."""
import platform
import re
from pathlib import Path
from string import Template

from harness import HERE, ROOT, STIPPLE, Report, Spatstat, outputs


def machine(spatstat: Spatstat) -> dict[str, str]:
    cpu = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.M))
    family = f" (family {cpu['cpu family']}, model {cpu['model']})" if "cpu family" in cpu else ""
    cache = (Path(STIPPLE).parent / "CMakeCache.txt")
    compiler = re.findall(r"CMAKE_CXX_COMPILER:\w+=(.*)", cache.read_text() if cache.exists() else "")
    return {"processor": cpu.get("model name", platform.machine()) + family,
            "cores": outputs("nproc").strip(),
            "system": platform.freedesktop_os_release()["PRETTY_NAME"],
            "compiler": outputs(compiler[0], "--version").splitlines()[0] if compiler else "unknown",
            "stipple": outputs(STIPPLE, "--version").splitlines()[0],
            "spatstat": spatstat.ask("paste('spatstat', packageVersion('spatstat'), 'in R', getRversion())")}


def write(report: Report) -> None:
    fields = report.facts | {name: "\n".join(lines) for name, lines in report.tables.items()}
    (ROOT / "docs" / "performance.md").write_text(Template((HERE / "page.md").read_text()).substitute(fields))
