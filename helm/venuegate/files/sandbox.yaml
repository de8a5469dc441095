# What `venuegate sandbox --base-port 8700` serves, and its fixed demo keys. The chart fills in the host.
ascendex:
  port: 8703
  config:
    rest_url: http://SANDBOX:8703
    ws_url: ws://SANDBOX:8703
    allow_plain_http: true
  accounts:
    ascendex-demo:
      keys:
        api_key: ascendex-demo-key
        api_secret: 79467e493266d89e9bcb892a6f2b51500ac549efc98f98a8b4382e054481301c
      config:
        category: cash
    ascendex-margin-demo:
      keys:
        api_key: ascendex-demo-key
        api_secret: 79467e493266d89e9bcb892a6f2b51500ac549efc98f98a8b4382e054481301c
      config:
        category: margin
atnirex:
  port: 8704
  config:
    rest_url: http://SANDBOX:8704
    ws_url: ws://SANDBOX:8704
    allow_plain_http: true
  accounts:
    atnirex-demo:
      keys:
        api_key: atnirex-demo-key
        api_secret: atnirex-sandbox-only
bitasset:
  port: 8705
  config:
    rest_url: http://SANDBOX:8705/spot
    allow_plain_http: true
  accounts:
    bitasset-demo:
      keys:
        api_key: bitasset-demo-key
        api_secret: sandbox-only-bitasset
fairdesk:
  port: 8701
  config:
    rest_url: http://SANDBOX:8701
    ws_url: ws://SANDBOX:8701/ws
    allow_plain_http: true
  accounts:
    fairdesk-demo:
      keys:
        api_key: fairdesk-demo-key
        api_secret: c2FuZGJveC1vbmx5Pz8_Pz8_
xwings:
  port: 8702
  config:
    rest_url: http://SANDBOX:8702
    ws_url: ws://SANDBOX:8702/
    allow_plain_http: true
  accounts:
    xwings-demo:
      keys:
        api_key: xwings-demo-key
        api_secret: c2FuZGJveC1vbmx5LXh3aW5ncw==
        passcode: xwings-demo-passcode
