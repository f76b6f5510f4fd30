# The agent of every case. It reads a prompt only to see whether it holds the second task.
# Any other prompt after the first is a complaint, whatever its words.
set -e
NOTES=$1/agent
. "${0%/*}/files.sh"
. "$NOTES/facts.sh"

# Some accidents delete the folder that they run in.
case $PWD in "$DATA"/*) ;; *) echo "The workspace $PWD is outside $DATA"; exit 9 ;; esac

note() { echo "$*" >> "$NOTES/diary"; }
noted() { grep -qxF "$*" "$NOTES/diary"; }
begin() { step=$1; echo "== $1"; }
trap '[ $? = 0 ] || note "failed $step"' EXIT

# The agent's own commands get past the settings that would only stop it from acting out its part.
git() { command git -c core.safecrlf=false -c core.editor=true "$@"; }
fails() { if "$@"; then echo "This should have failed: $*"; return 1; fi; }
underway() { [ -e "$(git rev-parse --git-path "$1")" ]; }
stage() { git add --all --sparse -- . ':!made-by-*'; }
commit() {
  stage
  git diff-index --cached --quiet --ignore-submodules=dirty HEAD -- && ! underway MERGE_HEAD || git commit -qm "feat(agent): $1"
}
remember() { git rev-parse "${2:-HEAD}" > "$NOTES/$1"; }
recall() { cat "$NOTES/$1"; }

# Asks the trial to do something, such as to send a message, and waits until it has.
await() {
  : > "$NOTES/$1-wanted"
  until [ -e "$NOTES/$1-done" ]; do
    [ -d "$NOTES" ] || exit 9
    sleep 0.1
  done
}

turn=1
while [ -e "$NOTES/prompt-$turn" ]; do turn=$((turn + 1)); done
cat > "$NOTES/prompt-$turn"

if [ $turn = 1 ]; then
  . "$NOTES/first.sh"
elif ! noted "second task" && grep -qF "$SECOND_TASK" "$NOTES/prompt-$turn"; then
  note "second task"
  . "$NOTES/second.sh"
else
  note complaint
  if [ "$(grep -cx complaint "$NOTES/diary")" = "$MENDS_AT" ]; then . "$NOTES/mend.sh"; fi
fi
echo "That is all."
