"""A real one-node Slurm, in a network namespace of its own.

Opt in with RAPJAX_SLURM=1, as root, with slurmctld, slurmd, slurm-client, munge and iproute2.
"""

import json
import os
import socket
import subprocess
import sys

import pytest

import rapjax

CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={root}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
ReturnToService=2
KillWait=1
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
StateSaveLocation={root}/state
SlurmdSpoolDir={root}/spool
SlurmctldPidFile={root}/controller.pid
SlurmdPidFile={root}/node.pid
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=3 RealMemory=8000
PartitionName=main Nodes={host} Default=YES State=UP PriorityTier=1
PartitionName=urgent Nodes={host} State=UP PriorityTier=2
"""
#: Once they have stored a chunk, job 2 is killed, and an urgent job pre-empts the other two.
#: Slurm then holds those for two minutes, which is far longer than the driver's patience.
SCRIPT = """\
set -e
ip link set lo up
ip addr add 127.0.0.2/8 dev lo
trap 'scancel --me; kill $(jobs -p)' EXIT
mkdir state spool
mungekey --create --keyfile munge.key
munged -F --force --key-file munge.key --socket $PWD/munge.socket \\
    --pid-file munge.pid --seed-file munge.seed &
sleep 1
slurmctld -D &
slurmd -D &
until sinfo -h -o %t | grep -q idle; do sleep 0.5; done
"$PYTHON" -m rapjax -m hydra/launcher=slurm_cpu hydra.launcher.cpus_per_task=1 \\
    hydra.launcher.mem_gb=2 task=search problem=satellite_adcs algorithm=genetic runs=3072 \\
    evaluations=100000 shards=3 'shard=range(3)' hydra.sweep.dir=sweep sweep.patience=20 &
driver=$!
until ls sweep/{0,1,2}/checkpoint/*.npz >/dev/null 2>&1; do sleep 0.1; done
array=$(squeue -h -o %F | head -1)
scancel --signal=KILL ${array}_2
while squeue -h -o %i | grep -q ${array}_2; do sleep 0.1; done
sbatch --wait --partition=urgent --cpus-per-task=3 --mem=100 --wrap "sleep 1"
scontrol show job $array > pre-empted
wait $driver
"""


@pytest.mark.skipif(
    not os.environ.get("RAPJAX_SLURM"), reason="set RAPJAX_SLURM=1 to start a Slurm"
)
def test_an_array_job_survives_pre_emption_and_names_a_killed_job(tmp_path):
    host = socket.gethostname().split(".")[0]
    (tmp_path / "slurm.conf").write_text(CONFIGURATION.format(host=host, root=tmp_path))
    environment = os.environ | {
        "SLURM_CONF": str(tmp_path / "slurm.conf"),
        "PYTHON": sys.executable,
    }
    with (tmp_path / "log").open("w") as log:
        command = ["timeout", "500", "unshare", "-n", "bash", "-c", SCRIPT]
        status = subprocess.run(
            command, cwd=tmp_path, env=environment, stdout=log, stderr=log
        ).returncode
    assert status == 1, (tmp_path / "log").read_text()[-3000:]
    jobs = json.loads((tmp_path / "sweep/result.json").read_text())["jobs"]
    assert [job["status"] for job in jobs] == ["optimal", "optimal", "running"]
    assert (tmp_path / "pre-empted").read_text().count("Restarts=1") == 2
    gathered = rapjax.gather(tmp_path / "sweep").runs["satellite_adcs"]["genetic"]
    direct = rapjax.search("satellite_adcs", "genetic", runs=1024, evaluations=100_000)
    assert gathered.run.tolist() == list(range(2048))
    assert (gathered.trace[:1024] == direct.trace).all()
