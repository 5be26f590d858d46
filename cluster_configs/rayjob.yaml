# A job for KubeRay 1.6 or later. Build and push the Dockerfile, fill in the values in capitals, and then:
#   kubectl create secret generic bacap-token --from-literal=auth_token="$(openssl rand -hex 32)"
#   kubectl apply -f cluster_configs/rayjob.yaml
# The head pod writes the run, so it needs the right to write to the bucket.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: bacap
spec:
  entrypoint: bacap solve /home/ray/examples/north-quay --scenarios 10000 --out s3://YOUR_BUCKET/run --resume
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
      secretName: bacap-token
    headGroupSpec:
      serviceType: ClusterIP
      rayStartParams: {num-cpus: "0"}
      template:
        metadata:
          labels: {app: bacap}
        spec:
          containers:
            - name: head
              image: YOUR_REGISTRY/bacap-ray:YOUR_TAG
              resources:
                requests: {cpu: "2", memory: 6Gi}
                limits: {cpu: "2", memory: 6Gi}
    workerGroupSpecs:
      - groupName: workers
        replicas: 4 # a fixed number, since the autoscaler is off
        rayStartParams: {}
        template:
          metadata:
            labels: {app: bacap}
          spec:
            containers:
              - name: worker
                image: YOUR_REGISTRY/bacap-ray:YOUR_TAG
                resources:
                  requests: {cpu: "8", memory: 6Gi}
                  limits: {cpu: "8", memory: 6Gi}
