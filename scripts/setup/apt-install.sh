#!/bin/sh
# Installs Debian packages, as root, and leaves the services of those that are new stopped and disabled.
#
# A package starts and enables its service through a few helper programs. This run's dpkg finds
# service-helper.sh first under their names, so no setting of the machine has to change and be put back.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
helpers=$(mktemp -d)
trap 'rm -rf "$helpers"' EXIT
for name in update-rc.d invoke-rc.d deb-systemd-helper deb-systemd-invoke pg_createcluster; do
  ln -s "$here/service-helper.sh" "$helpers/$name"
done
# Without this check, a helper that cannot be run would be passed over for the real one.
if [ ! -x "$helpers/invoke-rc.d" ]; then
  echo "Nothing was installed, because $here/service-helper.sh is not executable." >&2
  exit 1
fi

# A package that is half-way through an upgrade has a Config-Version. One that was never set up has none.
dpkg-query --show --showformat '${Package} ${db:Status-Status} ${Config-Version}\n' |
  awk '$2 ~ /^(installed|triggers-)/ || ($2 != "config-files" && $3 != "") { print $1 }' >"$helpers/installed-before"

dpkg_path="$helpers:/usr/sbin:/usr/bin:/sbin:/bin"
# Upgrades, removals and needrestart could each restart or stop a cluster that is already here.
export DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1

# A package that is left unpacked would be set up by the next run of apt, services and all.
finish_unpacked() {
  trap '' HUP INT TERM
  PATH="$dpkg_path" dpkg --configure --pending || true
  exit 1
}
trap finish_unpacked HUP INT TERM

apt-get install -y --no-install-recommends --no-upgrade --no-remove -o "DPkg::Path=$dpkg_path" "$@" ||
  finish_unpacked
