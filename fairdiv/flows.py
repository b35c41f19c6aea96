"""In a checkout, makes the root's ``flows`` folder this package. A wheel has that folder here."""

from fairdiv.machine.package import PACKAGE

__path__ = [str(PACKAGE.parent / "flows")]
