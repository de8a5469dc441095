{{- $front := dict "name" (include "venuegate.fullname" .) "component" "router" -}}
apiVersion: v1
kind: Service
metadata:
  {{- include "venuegate.metadata" (list . $front) | nindent 2 }}
  {{- with .Values.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "venuegate.selector" (list . $front) | nindent 4 }}
  ports:
    - {name: grpc, port: {{ int .Values.service.port }}, targetPort: grpc}
{{- range $part := include "venuegate.parts" . | fromJsonArray }}
---
# Headless: DNS lists every ready pod, so that a client can take them in turn.
apiVersion: v1
kind: Service
metadata:
  {{- include "venuegate.metadata" (list $ $part) | nindent 2 }}
spec:
  clusterIP: None
  selector:
    {{- include "venuegate.selector" (list $ $part) | nindent 4 }}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: metrics, port: 9464, targetPort: metrics}
{{- end }}
