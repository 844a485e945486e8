#!/usr/bin/env bash
# Usage: unpack_aarch64.sh PYTHON FOLDER. Makes FOLDER/python, an emulated aarch64 Python with the same
# versions of glasswork's dependencies as PYTHON has. Needs Debian 12 and its version of Python; installs nothing.
set -euo pipefail
python=$1
rm -rf "${2:?}"/{python,apt,root,wheels}
mkdir -p "$2"/apt/{lists/partial,archives/partial}
folder=$(realpath "$2")
version=$("$python" -c 'import sysconfig; print(sysconfig.get_python_version())')

# The system's sources, but a state of its own, in which nothing is installed.
touch "$folder/apt/status"
echo '#clear APT::Update;' > "$folder/apt/no-hooks.conf"
apt=(apt-get -qq -c "$folder/apt/no-hooks.conf"
    -o Dir::State="$folder/apt" -o Dir::State::status="$folder/apt/status" -o Dir::Cache="$folder/apt"
    -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)"
    -o APT::Architecture=arm64 -o APT::Architectures::=arm64 -o APT::Architectures::="$(dpkg --print-architecture)")
"${apt[@]}" update
"${apt[@]}" install --download-only --no-install-recommends "python$version" libstdc++6
(cd "$folder/apt/archives" && "${apt[@]}" download "qemu-user-static:$(dpkg --print-architecture)")
for package in "$folder"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$folder/root"; done

"$python" -m pip list --format=freeze --exclude glasswork > "$folder/versions.txt"
"$python" -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' |
    "$python" -m pip install -q --target "$folder/wheels" --only-binary :all: --no-compile \
        --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 -r /dev/stdin -c "$folder/versions.txt"

cat > "$folder/python" <<END
#!/bin/sh
here=\$(dirname "\$(realpath "\$0")")
PYTHONPATH=\$here/wheels:\$PYTHONPATH exec "\$here/root/usr/bin/qemu-aarch64-static" -cpu cortex-a72 -L "\$here/root" \\
    "\$here/root/usr/bin/python$version" "\$@"
END
chmod +x "$folder/python"
