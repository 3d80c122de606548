#!/bin/bash
# Runs a Slurm cluster of two nodes in the folder $1, until it is killed. It needs network and process namespaces of its
# own. The nodes' names do not resolve, and they claim more processors and memory than there are.
set -euo pipefail
cd "$1"
ip link set lo up
for host in 1 2; do ip address add "10.77.0.$host/32" dev lo; done

cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=$(hostname -s)(10.77.0.1)
SlurmUser=root
AuthInfo=socket=$PWD/munge.socket
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool-%n
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd-%n.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
MessageTimeout=30
ReturnToService=2
NodeName=node1 NodeHostname=node1 NodeAddr=10.77.0.1 Port=7001 CPUs=96 RealMemory=400000
NodeName=node2 NodeHostname=node2 NodeAddr=10.77.0.2 Port=7002 CPUs=96 RealMemory=400000
PartitionName=all Nodes=ALL Default=YES State=UP
END
export SLURM_CONF=$PWD/slurm.conf

(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --foreground --force --key-file munge.key --socket "$PWD/munge.socket" --pid-file munge.pid --seed-file munge.seed &
until [[ -S munge.socket ]]; do
  kill -0 $!
  sleep 0.1
done
slurmctld -D -i &
for node in node1 node2; do slurmd -D -N "$node" & done
wait -n
