/** The whole answer of `rondo complete-words` where the shell is to offer file names. */
export const FILES = ":files";

const BASH = `_rondo() {
  local line
  COMPREPLY=()
  while IFS= read -r line; do
    [[ $line == ${FILES} ]] && return
    COMPREPLY+=("\${line%%$'\\t'*}")
  done < <(command rondo complete-words -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
  compopt +o default 2>/dev/null
  return 0
}
complete -o default -F _rondo rondo
`;

const ZSH = `#compdef rondo
_rondo() {
  local -a lines
  lines=(\${(f)"$(command rondo complete-words -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if [[ $lines[1] == ${FILES} ]]; then
    compset -P '--*='
    _files
  else
    lines=("\${(@)lines/$'\\t'/:}")
    _describe rondo lines
  fi
}
if [[ $funcstack[1] == _rondo ]]; then _rondo "$@"; else compdef _rondo rondo; fi
`;

const FISH = `function __rondo_complete
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l lines (command rondo complete-words -- $words[2..] "$current" 2>/dev/null)
    if test "$lines[1]" = ${FILES}
        set -l flag (string match -r -- '^--[^=]*=' "$current")
        set -l path (string replace -r -- '^--[^=]*=' '' "$current")
        string join \\n -- "$flag"(__fish_complete_path "$path")
    else
        string join \\n -- $lines
    end
end
complete -c rondo -f -a '(__rondo_complete)'
`;

/** Each script asks the installed `rondo` for its candidates, so a saved script stays right after an upgrade. */
export const SCRIPTS = { bash: BASH, zsh: ZSH, fish: FISH };
