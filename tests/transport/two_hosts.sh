#!/bin/sh
# Run `two_hosts.sh mpiexec ARGUMENTS` on two hosts, which are network namespaces joined by a veth
# pair. Both are private to this script, and reach nothing else. Without arguments, it only says
# whether namespaces can be made. The last line of output counts the bytes that crossed the pair.
set -eu
PATH=$PATH:/usr/sbin:/sbin

case ${1:-} in
-x)  # mpiexec calls this script in the place of ssh: -x HOST COMMAND
    shift 2
    exec ip netns exec far unshare --uts sh -c "hostname far; exec $*" ;;
--inside) shift ;;
*)
    [ "$(id -u)" = 0 ] && user= || user=--map-root-user
    exec unshare $user --net --mount --pid --kill-child --mount-proc "$0" --inside "$@" ;;
esac

mount -t tmpfs none /run
mount -t sysfs none /sys  # MPI reads the interfaces there
ip netns add far
ip link add wire type veth peer name wire netns far
for host in "1" "2 -n far"; do
    number=${host%% *}; on=${host#?}
    ip $on address add "192.0.2.$number/24" dev wire
    ip $on link set wire up
    ip $on link set lo up
done
[ $# -gt 0 ] || exit 0
# The kernel takes up to a second to see the carrier, and MPI ignores an interface until then.
for on in "" "-n far"; do
    until ip $on link show wire | grep -q "state UP"; do sleep 0.05; done
done

launcher=$1
shift
export MPIR_CVAR_NOLOCAL=1 FI_PROVIDER=tcp FI_TCP_IFACE=wire UCX_TLS=tcp UCX_NET_DEVICES=wire
status=0
"$launcher" -launcher ssh -launcher-exec "$0" -iface wire -hosts 192.0.2.1,192.0.2.2 "$@" || status=$?
echo "bytes on the wire: $(cat /sys/class/net/wire/statistics/rx_bytes)"
exit $status
