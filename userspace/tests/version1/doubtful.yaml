# Each of these gets a warning, and keeps its meaning.
proxies:
  - sid: fcbb::/48
    action: End.AD.NEXT-CSID
    nh4: 10.0.1.2
    oif: Null
    iif: null
    dev: ~
  - sid: "fcbb:0:100::"
    action: End.AD.NEXT-CSID
    nh4: 10.0.1.2
    oif: svc-out
  - {sid: "fcbb:0:1::/80", action: End.REPLACE-CSID, dev: core}