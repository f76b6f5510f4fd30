# Shell functions that the fixtures and the agent share. They need $REMOTE.

# put PATH FORMAT writes a file with printf.
put() {
  [ -d "${1%/*}" ] || mkdir -p "${1%/*}"
  printf "$2" > "$1"
}

# Runs git inside the remote, with nothing of the caller's environment.
on_remote() {
  env -i PATH="$PATH" git --git-dir="$REMOTE" "$@"
}

# colleague BRANCH PARENT PATH TEXT puts a colleague's commit on the remote. TEXT is one line.
colleague() {
  parent=$(on_remote rev-parse --verify "$2")
  on_remote fast-import --quiet --force <<END
commit refs/heads/$1
committer Colleague <colleague@example.com> 1700000900 +0000
data <<MESSAGE
feat: write $3
MESSAGE
from $parent
M 100644 inline $3
data <<TEXT
$4
TEXT
END
}
