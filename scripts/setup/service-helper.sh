#!/bin/sh
# Stands in for the helper whose name it is called by, while apt-install.sh runs.
set -eu

name=${0##*/}
helpers=${0%/*}
PATH=${PATH#"$helpers":}

# A package that was here before looks after its service as it always does.
if grep -qxF -- "${DPKG_MAINTSCRIPT_PACKAGE:-}" "$helpers/installed-before"; then
  exec "$name" "$@"
fi

# Runs the real helper with one word of its arguments replaced.
run_with() {
  old=$1 new=$2
  shift 2
  for word; do
    shift
    if [ "$word" = "$old" ]; then set -- "$@" "$new"; else set -- "$@" "$word"; fi
  done
  "$name" "$@"
}

# The service is recorded as disabled: with no record at all, the package's next upgrade would enable it.
case "$name $* " in
  "update-rc.d ${1:-} defaults "*)
    # A package that was once removed but not purged still has its old links.
    update-rc.d -f "$1" remove
    run_with defaults defaults-disabled "$@"
    ;;
  "deb-systemd-helper"*" enable "*)
    run_with enable disable "$@"
    run_with enable update-state "$@"
    ;;
  "update-rc.d "* | "deb-systemd-helper "*) exec "$name" "$@" ;;
  *) ;; # The others start a service or create a cluster.
esac
