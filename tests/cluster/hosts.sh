#!/usr/bin/env bash
# Usage, inside new network, mount and PID namespaces: hosts.sh FOLDER CHECKOUT
# This shell becomes a laptop on a bridge with no route out. Two hosts join the bridge, each
# running sshd with its own network, processes, home folder, Ray folder and shared memory.
set -euo pipefail
folder=$1 checkout=$2

private_files() {
  mount --bind "$folder/$1" "$folder/home"
  mount --bind "$folder/passwd" /etc/passwd
  mkdir -p /tmp/ray
  for path in /tmp/ray /dev/shm /run; do mount -t tmpfs none "$path"; done
  ip link set lo up
}

if [[ $# -eq 4 ]]; then
  name=$3 address=$4
  private_files "$name"
  # The package and its configs have to arrive through Ray.
  for path in psro_nfsp configs; do mount -t tmpfs none "$checkout/$path"; done
  hostname "$name"
  touch "$folder/$name.started"
  until ip link show "$name" &>/dev/null; do sleep 0.05; done
  ip address add "$address/24" dev "$name"
  ip link set "$name" up
  mkdir /run/sshd
  "$(command -v sshd)" -D -e -f /dev/null -h "$folder/key" -o "AuthorizedKeysFile=$folder/key.pub" \
    -o StrictModes=no -o UsePAM=no -o PasswordAuthentication=no -o UseDNS=no &
  wait
  exit
fi

mkdir "$folder"/{home,laptop,head,worker}
ssh-keygen -q -t ed25519 -N '' -f "$folder/key"
{ echo "root:*:0:0::$folder/home:/bin/bash"; grep -v '^root:' /etc/passwd; } >"$folder/passwd"
ip link add bridge0 type bridge
ip address add 192.0.2.1/24 dev bridge0
ip link set bridge0 up
for host in head:192.0.2.10 worker:192.0.2.11; do
  name=${host%:*}
  unshare --net --mount --uts --pid --fork --mount-proc --kill-child \
    bash "$0" "$folder" "$checkout" "$name" "${host#*:}" &
  until [[ -e $folder/$name.started ]]; do sleep 0.05; done # so that it has its own network
  ip link add "to-$name" type veth peer name "$name" netns $!
  ip link set "to-$name" master bridge0 up
done
private_files laptop
touch "$folder/ready"
wait
