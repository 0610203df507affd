# shellcheck shell=bash
# Runs gtk-gnutella, found through TELLASCOPE_GTK_GNUTELLA. It dials public hosts by default, so it
# runs only in a network namespace that has nothing but loopback.

# enter_namespace "$0" "$@" runs the script again inside one, or exits with 77 for "skipped".
enter_namespace() {
  if [[ ! -x ${TELLASCOPE_GTK_GNUTELLA:-} ]]; then
    echo "skipped: TELLASCOPE_GTK_GNUTELLA does not name a gtk-gnutella program"
    exit 77
  fi
  if [[ -z ${TELLASCOPE_IN_NAMESPACE:-} ]]; then
    local unshare=(unshare --net)
    ((EUID == 0)) || unshare+=(--map-current-user --keep-caps)
    if ! "${unshare[@]}" true; then
      echo "skipped: cannot make a network namespace"
      exit 77
    fi
    TELLASCOPE_IN_NAMESPACE=1 exec "${unshare[@]}" bash "$@"
  fi
  [[ $(ip -brief link | cut -d ' ' -f 1) == lo ]] || fail "the namespace has more than loopback"
  ip link set lo up
  # A version that finds itself old stops being an ultrapeer, so its clock is set to its own day.
  local released faketime=(/usr/lib/*/faketime/libfaketimeMT.so.1)
  [[ -f ${faketime[0]} ]] || fail "install the package faketime"
  released=$("${as_user[@]}" "$TELLASCOPE_GTK_GNUTELLA" --version | grep -Eom 1 '20[0-9-]{8}')
  in_its_own_time=(env "LD_PRELOAD=${faketime[0]}" "FAKETIME=-$((EPOCHSECONDS - $(date -d "$released" +%s) - 86400))"
    FAKETIME_DONT_FAKE_MONOTONIC=1 NO_FAKE_STAT=1)
}

as_user=()
((EUID != 0)) || as_user=(setpriv --reuid 65534 --regid 65534 --clear-groups)

# start_gtk HOME ADDRESS PORT leaf|ultrapeer [SETTING]... shares HOME/shared and sets gtk_pid.
start_gtk() {
  local home=$1 address=$2 port=$3 mode=2
  [[ $4 == ultrapeer ]] || mode=0
  mkdir -p "$home/.gtk-gnutella" "$home/shared"
  printf '%s\n' "listen_port = $port" "configured_peermode = $mode" "current_peermode = $mode" \
    "forced_local_ip = \"$address\"" "shared_dirs = \"$home/shared\"" 'network_protocol = 4' \
    {force_local_ip,bind_to_forced_local_ip,allow_private_network_connection}' = TRUE' \
    'allow_firewalled_ultra = TRUE' \
    {enable_udp,enable_dht,enable_g2,enable_upnp,enable_natpmp,is_firewalled}' = FALSE' \
    "${@:5}" >"$home/.gtk-gnutella/config_gnet"
  ((EUID != 0)) || chown -R 65534:65534 "$home"
  HOME=$home LC_ALL=C.UTF-8 "${as_user[@]}" "${in_its_own_time[@]}" "$TELLASCOPE_GTK_GNUTELLA" \
    --no-supervise --no-restart >"$home/output.txt" 2>&1 &
  gtk_pid=$!
  started+=("$gtk_pid")
  wait_until 60 test -S "$home/.gtk-gnutella/ipc/socket" ||
    fail "gtk-gnutella did not start: $(tail "$home/output.txt")"
  wait_until 120 gtk_answers "$home" || fail "gtk-gnutella does not answer"
}

gtk_answers() { gtk_shell "$1" status 2>&1 | grep -q Uptime; }

# gtk_shell HOME COMMAND
gtk_shell() {
  HOME=$1 "${as_user[@]}" "$TELLASCOPE_GTK_GNUTELLA" --shell <<<"$2"
}
