apiVersion: apps/v1
kind: Deployment
metadata:
  name: grantkeep
spec:
  replicas: 3
  minReadySeconds: 5
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app.kubernetes.io/name: grantkeep }
  template:
    metadata:
      labels: { app.kubernetes.io/name: grantkeep }
    spec:
      # A Service named grantkeep would otherwise set GRANTKEEP_PORT to a URL, which stops the start.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # The server is gone 20 seconds after GRANTKEEP_SHUTDOWN_DELAY at the latest.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        # The image's user "node".
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: grantkeep }
      containers:
        - name: grantkeep
          image: grantkeep
          ports:
            - { name: http, containerPort: 9000 }
          envFrom:
            - configMapRef: { name: grantkeep }
            - secretRef: { name: grantkeep }
          env:
            # Required by name, so that a pod never falls back on a SQLite store of its own.
            - name: GRANTKEEP_DATABASE_URL
              valueFrom:
                secretKeyRef: { name: grantkeep, key: GRANTKEEP_DATABASE_URL }
          resources:
            # No limit on CPU: a throttled process stalls every request that it holds.
            requests: { cpu: 500m, memory: 320Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          # The port opens only after the migrations, which get ten minutes.
          startupProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 2
            failureThreshold: 300
          livenessProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          readinessProbe:
            httpGet: { path: /health/ready, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 3
