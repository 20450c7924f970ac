"""Builds a `nav2_msgs` of the three types that the stack uses, since that package has no wheel.

The definitions in `nav2_definitions` have the fields of Jazzy's and Kilted's.
ROS's own generators make the code, once for each environment. Only the tests put it on their path.
"""

import fcntl
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

NAME = "nav2_msgs"
_DEFINITIONS = Path(__file__).with_name("nav2_definitions")
_PREFIX = Path(sys.prefix)
_PYTHON_HEADERS = Path(sysconfig.get_path("include"))
_USED = (
    *("nav_msgs", "geometry_msgs", "std_msgs", "builtin_interfaces"),
    *("action_msgs", "service_msgs", "unique_identifier_msgs"),
)
_SUPPORTS = ("fastrtps_c", "introspection_c")


def lacking():
    """What this machine needs to build it; empty if nothing."""
    if not (_PREFIX / "share" / "rosidl_generator_py").is_dir():
        return "the rosidl generators' wheels"
    if not (shutil.which("gcc") and shutil.which("g++") and (_PYTHON_HEADERS / "Python.h").exists()):
        return "g++ and Python's headers (python3-dev)"
    return ""


def built():
    """The folder to put on PYTHONPATH."""
    sources = [Path(__file__), *sorted(_DEFINITIONS.glob("*/*"))]
    generator = next(Path(sysconfig.get_path("purelib")).glob("ros_rosidl_generator_py-*")).name
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources)) + generator.encode()).hexdigest()[:12]
    folder = _PREFIX / "nav2_types" / digest
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "done").exists():
            _run(sys.executable, __file__, folder, env={**os.environ, "AMENT_PREFIX_PATH": sys.prefix})
            (folder / "done").touch()
    return folder


def is_installed():
    return importlib.util.find_spec(NAME) is not None


def _run(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"{NAME} could not be built:\n{done.stdout}{done.stderr}")


def _generate(code, package):
    """Not by the `rosidl` command, which refuses these wheels for listing each generator twice."""
    from rosidl_adapter import convert_to_idl
    from rosidl_generator_c.cli import GenerateC
    from rosidl_generator_py.cli import GeneratePython
    from rosidl_generator_type_description.cli import HashTypeDescription
    from rosidl_typesupport_c.cli import GenerateCTypesupport
    from rosidl_typesupport_fastrtps_c.cli import GenerateFastRTPSCTypesupport
    from rosidl_typesupport_introspection_c.cli import GenerateIntrospectionCTypesupport

    idl = code.parent / "idl" / NAME
    files = [
        convert_to_idl(_DEFINITIONS, NAME, file.relative_to(_DEFINITIONS), idl)
        for file in _DEFINITIONS.glob("*/*")
    ]
    given = NAME, [f"{idl}:{file.relative_to(idl)}" for file in files], [_PREFIX / "share" / n for n in _USED]
    hashes = HashTypeDescription("hash").generate_type_hashes(*given, code)
    GenerateC("c").generate(*given, code, hashes)
    for file in code.rglob("*__type_support.c"):  # the introspection's files take these names
        file.rename(file.with_name(f"plain_{file.name}"))
    for generator in (GenerateFastRTPSCTypesupport, GenerateIntrospectionCTypesupport, GenerateCTypesupport):
        generator("support").generate(*given, code)
    GeneratePython("py").generate(*given, package)


def _compile(code, package):
    """All the code is one library. The middleware opens each type support by name, so each gets a stub."""
    includes = [code.parent, _PYTHON_HEADERS, np.get_include(), _PREFIX / "include"]
    flags = ["-fPIC", "-w", *(f"-I{each}" for each in [*includes, *(_PREFIX / "include").iterdir()])]
    sources = [*code.rglob("*.cpp"), *code.rglob("*.c"), *package.glob("*/*.c")]
    objects = [code / f"{number}.o" for number in range(len(sources))]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda source, out: _run("gcc", *flags, "-c", source, "-o", out), sources, objects))

    def link(file, *inputs):
        options = [f"-Wl,-soname,{file},-rpath,$ORIGIN,--no-as-needed", f"-L{_PREFIX / 'lib'}"]
        _run("g++", "-shared", *options, "-o", package / file, *inputs)
        return package / file

    parts = ["generator_c", "generator_py", *(f"typesupport_{each}" for each in (*_SUPPORTS, "c"))]
    libraries = [f"-l{name}__rosidl_{part}" for name in _USED for part in parts]
    libraries += ["-lfastcdr", "-lrosidl_typesupport_fastrtps_cpp", "-lrosidl_runtime_c"]
    libraries += [f"-lrosidl_typesupport_{each}" for each in (*_SUPPORTS, "c")]
    whole = link(f"lib{NAME}.so", *objects, *libraries)
    stubs = [link(f"lib{NAME}__rosidl_typesupport_{each}.so", whole) for each in _SUPPORTS]
    entry = package / f"_{NAME}_s.ep.rosidl_typesupport_c.c"
    link(f"{NAME}_s__rosidl_typesupport_c.so", *flags, "-xc", entry, "-xnone", whole, *stubs)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        if not is_installed() and lacking():
            sys.exit(f"{NAME} cannot be built without {lacking()}")
        print("" if is_installed() else built())
    else:
        package, code = Path(sys.argv[1], NAME), Path(sys.argv[1], "code", NAME)
        _generate(code, package)
        (package / "__init__.py").touch()
        _compile(code, package)
        shutil.rmtree(code.parent)
