{{- $fullname := include "venuegate.fullname" . }}
{{- $test := .Values.test }}
{{- $secrets := dict }}
{{- $call := list "venuegate call" }}
{{- if .Values.tls.secretName }}
  {{- $call = append $call "--tls" }}
  {{- with $test.caSecretName }}
    {{- $call = concat $call (list "--ca-file" (include "venuegate.mount" (list $secrets "ca.crt" . "ca.crt"))) }}
  {{- end }}
  {{- with $test.certSecretName }}
    {{- $call = concat $call (list "--cert-file" (include "venuegate.mount" (list $secrets "tls.crt" . "tls.crt"))) }}
    {{- $call = concat $call (list "--key-file" (include "venuegate.mount" (list $secrets "tls.key" . "tls.key"))) }}
  {{- end }}
{{- end }}
apiVersion: v1
kind: Pod
metadata:
  {{- include "venuegate.metadata" (list . (dict "name" (printf "%s-test" $fullname) "component" "test")) | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "venuegate.pod" (list . .Values.router) | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: test
      {{- include "venuegate.container" . | nindent 6 }}
      command: [sh, -euc]
      args:
        - |
          {{- if and .Values.callers (not (or $test.tokenSecretName $test.certSecretName)) }}
          echo "The router has callers; set test.tokenSecretName or test.certSecretName." >&2
          exit 1
          {{- else }}
          call() { echo "$1 $2"; {{ join " " $call }} "$1" "$2" >/dev/null; }
          {{- range $name, $venue := include "venuegate.venues" . | fromJson }}
          {{- range $account, $_ := $venue.accounts }}
          {{- /* Only paper money is ever traded. */}}
          {{- if and $.Values.sandbox.enabled (not $.Values.callers) }}
          order='"account": "{{ $account }}", "client_order_id": "helm-test-'"$(date +%s)"'"'
          call PlaceOrder "{$order, "'"symbol": "BTC/USDT", "side": "SIDE_BUY", "type": "ORDER_TYPE_LIMIT", "quantity": "0.01", "price": "50000"}'
          call CancelOrder "{$order}"
          {{- else }}
          call ListBalances '{"account": "{{ $account }}"}'
          {{- end }}
          {{- else }}
          call ListInstruments '{"venue": "{{ $name }}"}'
          {{- end }}
          {{- end }}
          {{- end }}
      env:
        - name: VENUEGATE_ADDRESS
          value: {{ $test.address | default (printf "dns:///%s.%s.svc:%d" $fullname .Release.Namespace (int .Values.service.port)) | quote }}
        {{- with $test.tokenSecretName }}
        - name: VENUEGATE_TOKEN
          valueFrom:
            secretKeyRef: {name: {{ quote . }}, key: token}
        {{- end }}
      resources:
        requests: {cpu: 100m, memory: 128Mi}
        limits: {memory: 256Mi}
  {{- if $secrets }}
      volumeMounts:
        - {name: secrets, mountPath: /run/secrets/venuegate, readOnly: true}
  volumes:
    - {{ include "venuegate.secretsVolume" $secrets | indent 6 | trim }}
  {{- end }}
