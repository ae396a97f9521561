#!/usr/bin/env bash
# Runs examples/slurm-array.sh on a real Slurm: one node of its own, on loopback, in a temporary folder.
#
#   tests/slurm.sh target/release/rewarp
#
# The node's GPUs are the adapters that `rewarp devices` lists, software ones too.
set -euo pipefail

rewarp=$(realpath "${1:?give the path of the rewarp command}")
root=$(realpath "$(dirname "$0")/..")
PATH=$PATH:/usr/sbin
readonly WAIT_SECONDS=120 JOBS=10

fail() {
  echo "slurm test: $*" >&2
  exit 1
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Debian starts the services that it installs, unless policy-rc.d forbids it, and enables them for the next boot.
install_slurm() (
  policy=/usr/sbin/policy-rc.d
  new_services=()
  for program in slurmctld slurmd munge; do
    command -v "$program" >/dev/null || new_services+=("$program")
  done
  if [[ -e $policy ]]; then
    status=0
    "$policy" slurmd start || status=$?
    ((status == 101)) || fail "$policy would let Slurm start; install slurmctld, slurmd and slurm-client yourself"
  else
    trap 'as_root rm -f $policy' EXIT
    printf '#!/bin/sh\nexit 101\n' | as_root tee $policy >/dev/null
    as_root chmod +x $policy
  fi
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
    slurmctld slurmd slurm-client iproute2 >/dev/null
  for service in "${new_services[@]}"; do
    if command -v systemctl >/dev/null; then as_root systemctl --quiet --no-reload disable "$service"; fi
    if [[ -e /etc/init.d/$service ]]; then as_root update-rc.d "$service" disable; fi
  done
)

for program in slurmctld slurmd sbatch ss; do
  command -v "$program" >/dev/null || install_slurm
done

# The daemons listen on whatever the host name resolves to, and this Slurm has no authentication.
host=$(hostname -s)
if [[ $(getent ahostsv4 "$(hostname)") != 127.* ]]; then
  [[ $host != localhost ]] || fail "localhost is not a loopback address"
  # A private host name changes nothing outside this test.
  private=(unshare --uts)
  ((EUID == 0)) || private+=(--map-root-user)
  "${private[@]}" true || fail "the host name has to resolve to a loopback address"
  exec "${private[@]}" bash -c 'hostname localhost && exec "$@"' bash "$root/tests/slurm.sh" "$rewarp"
fi
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }')

# Nothing in the environment may lead the clients to a real cluster.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SINFO_@}" "${!SCANCEL_@}" SHARDS
work=$(mktemp -d)
export SLURM_CONF=$work/slurm.conf XDG_RUNTIME_DIR=$work
daemons=()

stop() {
  status=$?
  if ((${#daemons[@]} > 0)); then
    timeout 10 scancel --quiet --partition=test || true
    for _ in {1..20}; do
      [[ -n $(timeout 5 squeue --noheader) ]] || break
      sleep 0.5
    done
    kill "${daemons[@]}" 2>/dev/null || true
    wait "${daemons[@]}" || true
  fi
  ((status == 0)) || tail -n 15 "$work"/*.log >&2
  rm -rf "$work"
}
trap stop EXIT
trap 'exit 1' INT TERM
cd "$work"

free_port() {
  local port
  while port=$((20000 + RANDOM % 5000 * 2 + $1)) && [[ -n $(ss -Htan "sport = :$port") ]]; do :; done
  echo "$port"
}

gpus=$("$rewarp" devices | grep -c '^[01]:') || fail "there is no graphics adapter; scripts/test installs one"
# Slurm wants a device file for each GPU, and never opens it.
files=(/dev/null /dev/zero)
printf 'Name=gpu File=%s\n' "${files[@]:0:gpus}" >gres.conf
ports=("$(free_port 0)" "$(free_port 1)")
mkdir state spool
cat >slurm.conf <<CONF
ClusterName=rewarp
SlurmctldHost=$host($address)
SlurmctldPort=${ports[0]}
SlurmdPort=${ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
GresTypes=gpu
NodeName=$host NodeAddr=$address CPUs=8 RealMemory=16384 Gres=gpu:$gpus
PartitionName=test Nodes=$host Default=YES
CONF

# The daemons end by themselves even if this script is killed.
for daemon in slurmctld slurmd; do
  timeout --kill-after=10 $((5 * WAIT_SECONDS)) $daemon -D >$daemon.log 2>&1 &
  daemons+=($!)
done

await() {
  local deadline=$((SECONDS + WAIT_SECONDS))
  until "$@"; do
    kill -0 "${daemons[0]}" && kill -0 "${daemons[1]}" || fail "a daemon has ended"
    ((SECONDS < deadline)) || fail "no success after $WAIT_SECONDS s: $*"
    sleep 0.3
  done
}
listens() { [[ -n $(ss -Htln "sport = :$1") ]]; }
node_is_idle() { [[ $(timeout 10 sinfo --noheader --format=%t) == idle ]]; }
queue_is_empty() { queue=$(timeout 10 squeue --noheader) && [[ -z $queue ]]; }

for port in "${ports[@]}"; do
  await listens "$port"
  [[ $(ss -Htln "sport = :$port" | awk '{ print $4 }') == 127.* ]] || fail "port $port is not on loopback"
done
await node_is_idle

# Runs the example to its end. Sets `array` to its job number, and `failed` to the number of tasks that failed.
submit() {
  array=$(REWARP=$rewarp ALLOW_SOFTWARE=1 timeout 20 sbatch --parsable "$@" "$root/examples/slurm-array.sh" \
    jobs.csv --max-memory 8G)
  await queue_is_empty
  failed=$(timeout 10 scontrol --oneliner show job "$array" | grep -c JobState=FAILED || true)
}
count() { cat rewarp-"$array"-*.jsonl | grep -c "$1" || true; }
expect() { [[ $2 == "$3" ]] || fail "$1: expected $3, found $2"; }

"$rewarp" demo pictures -q
"$rewarp" resize --size 256x128 pictures/panorama.png -o small.png
echo input,output,map >jobs.csv
for ((job = 0; job < JOBS; job++)); do
  echo "small.png,out/$job.png,pano --to perspective --size 64x48 --yaw $((job * 30))" >>jobs.csv
done

submit
expect "failed tasks" "$failed" 0
expect "jobs done" "$(count '"status":"ok"')" $JOBS
expect "jobs per task" "$(for report in rewarp-"$array"-*.jsonl; do wc -l <"$report"; done | xargs)" "3 3 2 2"
expect "devices used" "$(cat rewarp-"$array"-*.jsonl | grep -o '"device":"[^"]*"' | sort -u | wc -l)" "$gpus"
# Each output is what one command makes on the same device.
for ((job = 0; job < JOBS; job++)); do
  matches=0
  for ((gpu = 0; gpu < gpus; gpu++)); do
    "$rewarp" pano --to perspective --size 64x48 --yaw $((job * 30)) small.png -o alone.png --device $gpu -q
    if cmp -s alone.png out/$job.png; then matches=1; fi
  done
  expect "out/$job.png equals a lone run" $matches 1
done

# A second array, with another range, makes only what is missing. A bad file fails its own task and no other job.
rm out/{1,2,7}.png
echo "not a picture" >bad.png
echo "bad.png,out/bad.png,rotate --angle 5" >>jobs.csv
submit --array=1-3
expect "failed tasks" "$failed" 1
expect "jobs done, skipped and failed" "$(count '"ok"') $(count '"skipped"') $(count '"failed"')" "3 $((JOBS - 3)) 1"
expect "files" "$(find out -type f | wc -l)" $JOBS

echo "slurm test: passed on $(sbatch --version), with $gpus GPUs"
