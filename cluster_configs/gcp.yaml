# Ray's launcher on Google Cloud. Fill in the values in capitals. The nodes have no public
# address, so launch from inside the network, and give the subnet Cloud NAT for the installs.
cluster_name: bacap
max_workers: 8
idle_timeout_minutes: 5

provider:
  type: gcp
  project_id: YOUR_PROJECT
  region: europe-west4
  availability_zone: europe-west4-a
  use_internal_ips: true

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 4}
    node_config:
      machineType: n2-standard-4
      disks:
        - boot: true
          autoDelete: true
          type: PERSISTENT
          initializeParams:
            diskSizeGb: 50
            sourceImage: projects/ubuntu-os-cloud/global/images/family/ubuntu-2404-lts-amd64
      networkInterfaces:
        - subnetwork: YOUR_PRIVATE_SUBNET
  worker:
    min_workers: 1
    max_workers: 8
    resources: {CPU: 16}
    node_config:
      machineType: n2-highcpu-16
      disks:
        - boot: true
          autoDelete: true
          type: PERSISTENT
          initializeParams:
            diskSizeGb: 50
            sourceImage: projects/ubuntu-os-cloud/global/images/family/ubuntu-2404-lts-amd64
      networkInterfaces:
        - subnetwork: YOUR_PRIVATE_SUBNET

# Before `ray up`, from the root of a checkout:
#   python3 run.py pip wheel --no-deps -w dist .
#   ray get-auth-token --generate
file_mounts:
  ~/bacap/dist: ./dist
  ~/bacap/constraints.txt: ./constraints.txt
  ~/.ray/auth_token: ~/.ray/auth_token

setup_commands:
  - sudo apt-get update -qq && sudo apt-get install -y -qq python3-venv
  - python3 -m venv ~/bacap/venv
  - ~/bacap/venv/bin/pip install -q -c ~/bacap/constraints.txt "ray[default]" google-api-python-client cryptography ~/bacap/dist/bacap_ray-*.whl
  - ~/bacap/venv/bin/pip install -q --force-reinstall --no-deps ~/bacap/dist/bacap_ray-*.whl
  - grep -q bacap/venv ~/.bashrc || echo 'export PATH=~/bacap/venv/bin:$PATH RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0' >> ~/.bashrc

head_start_ray_commands:
  - ray stop
  - >-
    RAY_AUTH_MODE=token ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - RAY_AUTH_MODE=token ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
