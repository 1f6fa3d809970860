"""Tiny wheels under the names of the worker's packages, so that set-up can run with no network."""

import zipfile

from coda.coda_core.needs import PACKAGES
from packaging.requirements import Requirement


def write_wheels(folder, packages=PACKAGES, **sources):
    """sources: the code of a module, by its name; the others are empty."""
    folder.mkdir(exist_ok=True)
    for module, wanted in packages.items():
        requirement = Requirement(wanted)
        version = next((specifier.version for specifier in requirement.specifier), "1.0")
        stem = f"{requirement.name}-{version}"
        with zipfile.ZipFile(folder / f"{stem}-py3-none-any.whl", "w") as wheel:
            wheel.writestr(f"{module}.py", sources.get(module, ""))
            for name, text in {
                "METADATA": f"Metadata-Version: 2.1\nName: {requirement.name}\nVersion: {version}\n",
                "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
                "RECORD": "",
            }.items():
                wheel.writestr(f"{stem}.dist-info/{name}", text)
    return folder
