%YAML 1.2
---
# Any key may hold anchors, those that a later version gives a meaning too.
version: &two 2
services:
  firewall: &firewall
    action: End.AM.NEXT-CSID
    nh6: fe80::2
    oif: fw0
  strict-ids: &ids {action: End.AD, flavors: [next-csid], inner: ethernet, oif: ids0, strict: yes}
nodes: &source fd00::
chains:
  - &onward [fcbb:0:200:300::, 2001:db8::]
xdp: &core core0
description: &bypass
  on-failure: bypass
x-owner: {team: edge, since: [2024]}
proxies:
  - {<<: *firewall, sid: "fcbb:0:101::/48"}
  - <<: [*bypass, *firewall]
    sid: fcbb:0:102::/48
    metric: *two
  - &last
    <<: *ids
    sid: fcbb:0:103::/48
    dev: *core
  - <<: *last
    sid: fcbb:0:104::/48
    action: End.AS
    oif: ids1
    strict: no
    tunsrc: *source
    segs: *onward
...
