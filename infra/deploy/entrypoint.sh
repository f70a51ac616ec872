#!/bin/sh
# Links the workspace's settings to those in the mounted folder, then runs pdgate.
# A file that is mounted singly keeps its old content when an editor saves by renaming. A folder does not.
set -eu
config=${PDGATE_CONFIG:-/config}

# Several containers start at once on one volume.
exec 9<"$PDGATE_HOME"
flock 9
for name in pdgate.toml policy.toml; do
  own=$PDGATE_HOME/$name
  if [ -f "$config/$name" ] && [ ! -L "$own" ]; then
    if [ -s "$own" ]; then cp --backup=numbered "$own" "$own.replaced"; fi
    ln -sf "$config/$name" "$own"
  fi
done
exec pdgate "$@" 9<&-
