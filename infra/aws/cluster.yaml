# An on-demand head and spot workers, for `ray up infra/aws/cluster.yaml` from the top of a checkout.
# Fill in the region, the images, the subnet and the security group first.
cluster_name: ictal
max_workers: 20
idle_timeout_minutes: 5

provider:
  type: aws
  region: eu-west-1
  use_internal_ips: true  # no node has a public address; run `ray up` from inside the network
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}  # its cores are for the driver
    node_config:
      InstanceType: m7a.xlarge
      IamInstanceProfile: {Name: ictal-head}
      <<: &node
        ImageId: ami-00000000000000000  # Ubuntu 24.04
        SubnetIds: [subnet-00000000000000000]
        SecurityGroupIds: [sg-00000000000000000]  # open to its own members, and to your SSH
        MetadataOptions: {HttpTokens: required}
        BlockDeviceMappings:
          - DeviceName: /dev/sda1
            Ebs: {VolumeSize: 100, VolumeType: gp3, Encrypted: true}
  cpu:
    max_workers: 16
    resources: {}
    node_config:
      <<: *node
      InstanceType: c7a.4xlarge
      IamInstanceProfile: {Name: ictal-worker}
      InstanceMarketOptions: {MarketType: spot}
  gpu:
    max_workers: 4
    resources: {}
    node_config:
      <<: *node
      ImageId: ami-11111111111111111  # Ubuntu 24.04 with NVIDIA's driver
      InstanceType: g6.2xlarge
      IamInstanceProfile: {Name: ictal-worker}
      InstanceMarketOptions: {MarketType: spot}

# `make wheel` fills dist/. Nothing else of the checkout is sent, since it may hold recordings.
file_mounts:
  ~/ictal: dist
  ~/.ray/auth_token: ~/.ray/auth_token

setup_commands:
  - sudo apt-get update && sudo apt-get install --yes python3-venv
  - python3 -m venv ~/venv
  # Ray runs its commands in a login shell.
  - >-
    grep -q venv/bin ~/.profile || echo 'export PATH=~/venv/bin:$PATH RAY_AUTH_MODE=token
    MLFLOW_DISABLE_TELEMETRY=true' >> ~/.profile
  - >-
    command -v nvidia-smi || pip install --constraint ~/ictal/constraints.txt --no-deps
    --index-url https://download.pytorch.org/whl/cpu torch
  - pip install --constraint ~/ictal/constraints.txt ~/ictal/*.whl

# Ray holds several sockets for each worker, and Ubuntu allows 1,024 open files by default.
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --dashboard-host=127.0.0.1 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
