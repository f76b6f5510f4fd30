# An agent that keeps its own diary under $1, against which Rondo's record is checked. A turn takes $2 seconds.
set -eu
diary="$1/$RONDO_SESSION_ID"
mkdir -p "$diary"
mkdir "$diary/running" || echo "$$" >> "$diary/overlaps"

turn=1
while [ -e "$diary/prompt-$turn" ]; do turn=$((turn + 1)); done
cat > "$diary/prompt-$turn"

echo "agent: turn $turn begins"
echo '{"type":"usage","model":"m","input_tokens":100,"output_tokens":10,"cost_usd":0.01}'
{ echo "turn $turn"; grep -oE '(task|note|broken|remark)#[0-9]+' "$diary/prompt-$turn" || true; } >> "$RONDO_SESSION_ID.txt"
git add --all
git commit --quiet --message "Turn $turn"
git rev-parse HEAD >> "$diary/commits"
sleep "$2"

# Left for the runner to commit.
echo "leftover $turn" >> "$RONDO_SESSION_ID.txt"
echo '{"type":"usage","model":"m","input_tokens":100,"output_tokens":10,"cost_usd":0.01}'
echo "agent: turn $turn ends"
rmdir "$diary/running"
