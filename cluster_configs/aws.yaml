# Ray's launcher on AWS. Fill in the values in capitals.
cluster_name: bacap
max_workers: 8
idle_timeout_minutes: 5

provider:
  type: aws
  region: eu-west-1
  # Left to itself, the launcher makes a security group that opens SSH to the world. With the
  # group below it makes none. Yours should admit only itself, and SSH from your own network.
  use_internal_ips: true

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 4}
    node_config:
      InstanceType: m7i.xlarge
      ImageId: YOUR_UBUNTU_24_04_IMAGE
      SubnetIds: [YOUR_PRIVATE_SUBNET]
      SecurityGroupIds: [YOUR_SECURITY_GROUP]
  worker:
    min_workers: 1
    max_workers: 8
    resources: {CPU: 16}
    node_config:
      InstanceType: c7i.4xlarge
      ImageId: YOUR_UBUNTU_24_04_IMAGE
      SubnetIds: [YOUR_PRIVATE_SUBNET]
      SecurityGroupIds: [YOUR_SECURITY_GROUP]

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
  - ~/bacap/venv/bin/pip install -q -c ~/bacap/constraints.txt "ray[default]" boto3 ~/bacap/dist/bacap_ray-*.whl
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
