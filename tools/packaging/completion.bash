# shellcheck shell=bash
# Completion for bash. The program answers from its own commands, and from the store.

_rangerig() {
  local answer
  mapfile -t answer < <("${1/#\~\//$HOME/}" --complete "${COMP_LINE:0:COMP_POINT}" "$2" 2>/dev/null)
  COMPREPLY=("${answer[@]:1}")
  if [[ ${answer[0]-} == files ]]; then
    compopt -o default
  fi
  if [[ ${COMPREPLY[0]-} == *[:=] ]]; then
    compopt -o nospace
  fi
}
complete -F _rangerig rangerig
