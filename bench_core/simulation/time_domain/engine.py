"""An empty ANDES system with only the models that we use. Importing this imports ANDES.

ANDES would set up all its hundred models for each system, and generate their code in a process
pool, into the home folder.
"""

import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import andes
from andes.system.registry import RegistryLoader

from ...files.atomic import write_atomically
from ...files.cache import cache_folder
from ..points.point import NotSimulated
from .devices import Damper, Injection, MeanSpeed, Stabiliser

# In the order of their initialisation. ANDES itself looks for some that stay empty.
_STOCK = {
    "misc": ["Output"],
    "bus": ["Bus"],
    "static": ["PV", "Slack"],
    "shunt": ["Shunt"],
    "line": ["Line", "Jumper"],
    "interface": ["Fortescue"],
    "synchronous": ["GENCLS", "GENROU"],
    "governor": ["TGOV1NDB"],
    "exciter": ["SEXS"],
}


@cache
def _model_classes() -> tuple[type, ...]:
    stock = [
        getattr(import_module(f"andes.models.{module}"), name)
        for module, names in _STOCK.items()
        for name in names
    ]
    return (*stock, Injection, Damper, MeanSpeed, Stabiliser)


class _FewModels(RegistryLoader):
    def import_models(self) -> None:
        for kind in _model_classes():
            model = kind(system=self.system, config=self.system._config_object)
            setattr(self.system, kind.__name__, model)
            self.system.models[kind.__name__] = model
            self.system.groups[model.group].add_model(kind.__name__, model)


class _System(andes.System):
    def _init_managers(self) -> None:
        super()._init_managers()
        self.registry = _FewModels(self)


def empty_system(base_mva: float, nominal_hz: float) -> Any:
    system = _without_code(mva=base_mva, freq=nominal_hz)
    system.codegen._expand_pycode(_generated_code())
    system.with_calls = True
    return system


def _without_code(**config: float) -> Any:
    return _System(config=config, default_config=True, no_undill=True, no_output=True)


@cache
def _generated_code() -> SimpleNamespace:
    """Each file appears whole and is named by its equations, so workers need no lock."""
    folder, modules = cache_folder() / f"andes-{andes.__version__}", {}
    for name, model in _without_code().models.items():
        path = folder / f"{name}-{model.get_md5()}.py"
        try:
            if not path.is_file():
                _generate(model, path)
            source = path.read_bytes()
        except OSError as error:
            raise NotSimulated(
                f"ANDES's code cannot be kept in {folder} ({error.strerror}); set STABENCH_CACHE"
            ) from None
        modules[name] = ModuleType(name)
        exec(compile(source, path, "exec"), vars(modules[name]))
    return SimpleNamespace(**modules)


def _generate(model: Any, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        model.prepare(quick=True, pycode_path=scratch)
        write_atomically(path, Path(scratch, f"{model.class_name}.py").read_bytes())
