"""Rebuild the bundled calibrations from the US table: `make calibrations DATA=FILE`."""

import sys
from dataclasses import replace
from pathlib import Path

import longshadow as ls
from longshadow.calibration import store

CREDIT = (
    "Deaths and population: CDC/NCHS, through CDC WONDER. Causes for 1979-1998: the Human "
    "Mortality Database's Human Cause-of-Death series."
)


def main(sources: list[str]) -> None:
    data = replace(ls.read(*sources), description="United States", credit=CREDIT)
    for name, (sex, model) in store.BUNDLED.items():
        calibration = ls.fit(data, sex, model)
        if calibration.warnings:
            raise SystemExit(f"{name} was not written: {calibration.warnings[0]}")
        ls.check(calibration, data).save(Path(store.__file__).parent / "bundled" / f"{name}.json")
        print(f"{name}: {calibration}")


if __name__ == "__main__":
    main(sys.argv[1:])
