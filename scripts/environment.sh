# Sourced by `demo`, `check` and CI. Needs Python 3.11 or later; $PYTHON picks another than python3.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv
# Each module is then compiled when it is first imported, and not again by every process.
unset PYTHONDONTWRITEBYTECODE
tested_extras=dev,dask,large,lexicons,medium,parquet,russian,server,spacy,tensorboard

# prepare_venv [EXTRAS]: make .venv if it is missing, and install the project at pinned versions.
prepare_venv() {
    local extras=${1:-} python=${PYTHON:-python3} wanted
    local stamp=$venv/.installed-${extras:-base}
    wanted=$(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)
    if [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
            echo "lemjoint needs Python 3.11 or later; name it with PYTHON=..." >&2
            exit 2
        fi
        "$python" -m venv "$venv"
    fi
    echo "Installing into $venv; this takes a few minutes, once." >&2
    install_cpu_torch
    # pip splits some paths at spaces, so these are relative.
    (cd "$root" && pip_install --constraint constraints.txt --editable ".${extras:+[$extras]}")
    echo "$wanted" >"$stamp"
}

# Compiling every module of torch takes a minute, and few of them are ever imported.
pip_install() {
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile "$@" >&2
}

# On Linux, PyPI's torch brings gigabytes of CUDA libraries. Elsewhere it is the CPU build.
install_cpu_torch() {
    local torch
    torch=$(grep '^torch==' "$root/constraints.txt")
    if [ "$(uname -s)" != Linux ] || "$venv/bin/python" -m pip show --quiet torch 2>/dev/null; then
        return
    fi
    # First from wherever pip already looks, such as a mirror or a folder of wheels.
    pip_install --no-deps "$torch+cpu" 2>/dev/null && return
    pip_install --no-deps --retries 1 --timeout 20 \
        --index-url https://download.pytorch.org/whl/cpu "$torch+cpu" && return
    if [ -z "${LEMJOINT_ANY_TORCH:-}" ]; then
        echo "The CPU build of $torch cannot be reached. Put its wheel in a folder and set" >&2
        echo "PIP_FIND_LINKS to it, or set LEMJOINT_ANY_TORCH=1 to take PyPI's CUDA build (3 GB)." >&2
        exit 1
    fi
}
