#!/bin/sh
# Adds Piano Tutor to this user's menu and file associations. It goes on running from this folder.
#   ./install.sh [--remove]
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
command=$HOME/.local/bin/pianotutor
entry=$data/applications/pianotutor.desktop
types=$data/mime/packages/pianotutor.xml
icon=$data/icons/hicolor/scalable/apps/pianotutor.svg

if [ "${1:-}" = --remove ]; then
  rm -f "$entry" "$types" "$icon"
  [ "$(readlink "$command" || true)" != "$here/pianotutor" ] || rm "$command"
  echo "Piano Tutor is out of the menu. Your library was left alone."
else
  for file in "$command" "$entry" "$types" "$icon"; do mkdir -p "$(dirname "$file")"; done
  # A command that pip put there stays.
  if [ -L "$command" ] || [ ! -e "$command" ]; then ln -sf "$here/pianotutor" "$command"; fi
  quoted=$(printf %s "$here/pianotutor" | sed 's/\\/\\\\\\\\/g; s/["`$]/\\\\&/g; s/%/%%/g')
  { grep -v '^Exec=' "$here/pianotutor.desktop" && printf 'Exec="%s" %%F\n' "$quoted"; } >"$entry"
  cp "$here/pianotutor-mime.xml" "$types"
  cp "$here/pianotutor.svg" "$icon"
  echo "Piano Tutor is in your menu. Keep this folder where it is."
fi
update-mime-database "$data/mime" >/dev/null 2>&1 || true
update-desktop-database "$data/applications" >/dev/null 2>&1 || true
