# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note
---
name: seg6_csid

# The lowest level that has uns-admin-perm.
protocol: genetlink-legacy
version: 1
uapi-header: linux/seg6_csid.h
c-family-name: seg6-csid-genl-name
c-version-name: seg6-csid-genl-version
max-by-define: true
kernel-policy: per-op

doc: |
  The SIDs of the seg6_csid module, their caches and their events, in the
  socket's network namespace. SIDs are added and deleted as routes, over
  rtnetlink. This family sees those that the FIB prefers for their prefix.

definitions:
  - {name: max-segs, type: const, value: 127}
  - {name: max-cachesize, type: const, value: 1048576}
  - {name: max-cachetimeout, type: const, value: 604800}
  - {name: default-next-lblen, type: const, value: 32}
  - {name: default-replace-lblen, type: const, value: 48}
  - {name: default-hoplimit, type: const, value: 64}
  - {name: default-cachesize, type: const, value: 4096}
  - {name: default-cachetimeout, type: const, value: 300}
  -
    name: action
    type: enum
    name-prefix: seg6-csid-action-
    doc: Code points of IANA's "SRv6 Endpoint Behaviors" registry.
    entries:
      - {name: end-replace, value: 101}
      - {name: end-x-replace, value: 105}
      - {name: end-as, value: 162}
      - end-ad
      - end-am
      - end-amn
      - {name: end-as-replace, value: 180}
      - end-as-next
      - end-ad-replace
      - end-ad-next
      - end-am-replace
      - end-am-next
      - end-amn-replace
      - end-amn-next
  -
    name: inner
    type: enum
    name-prefix: seg6-csid-inner-
    doc: What the service is given, as an IP protocol number.
    entries:
      - {name: ipv4, value: 4}
      - {name: ipv6, value: 41}
      - {name: ethernet, value: 143}
  -
    name: state
    type: enum
    name-prefix: seg6-csid-state-
    doc: What a proxy does with the packets that are routed to it.
    entries:
      - {name: active, doc: Sends them to its service.}
      - {name: drop, doc: Drops them as service-down.}
      - {name: bypass, doc: Acts as an End of its flavor.}
  -
    name: drop
    type: enum
    name-prefix: seg6-csid-drop-
    doc: Why a packet was dropped. The numbers are those of the drops nest.
    value-start: 2
    entries:
      - malformed
      - header-limit
      - bad-srh
      - routing-type
      - hop-limit
      - hmac
      - upper-layer
      - fragment
      - auth-header
      - wrong-type
      - bad-inner
      - ecn
      - no-final-address
      - packed-final
      - no-cache
      - conflict
      - too-big
      - no-route
      - no-source
      - link-down
      - forwarding-off
      - scope
      - ipsec-policy
      - filtered
      - loop
      - standby
      - offload
      - no-memory
      - service-down
      - iif-blocked
  -
    name: entry
    type: enum
    name-prefix: seg6-csid-entry-
    doc: The kind of a cache entry, which decides its attributes.
    entries:
      -
        name: header
        doc: The one entry of a dynamic proxy. Has header.
      -
        name: flow
        doc: |
          A flow of a dynamic proxy. Has header, ethertype, saddr, daddr and
          any vlan; for IP also proto, sport and dport.
      -
        name: datagram
        doc: |
          The fragments of one packet. As a flow, with fragment-id in place
          of proto, sport and dport.
      -
        name: chain
        doc: |
          A masqueraded chain. Has next, segments-left and segment-list; with
          cache-flow also saddr and flow-label.
      -
        name: latest-srh
        doc: |
          What the caching flavor saw last. Has srh, and next unless no
          segments are left.
  -
    name: event
    type: enum
    name-prefix: seg6-csid-event-
    entries:
      - {name: drop, doc: A packet was dropped. Has drop-reason.}
      - {name: learned, doc: The cache has a new entry.}
      - {name: overwritten, doc: A cache entry has other content.}
      - {name: state, doc: The state has changed. Has state.}

attribute-sets:
  -
    name: seg6-csid
    name-prefix: seg6-csid-a-
    attributes:
      -
        name: version
        type: string
        doc: The module's release.
      -
        name: encap-type
        type: u16
        doc: The LWTUNNEL_ENCAP_* type that the module has borrowed.
      -
        name: prefix
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}
      -
        name: prefix-len
        type: u32
        checks: {min: 1, max: 128}
      -
        name: table
        type: u32
        doc: Of the route. In a request, the main table by default.
      -
        name: metric
        type: u32
        doc: Of the route.
      -
        name: encap
        type: nest
        nested-attributes: encap
      -
        name: state
        type: u32
        enum: state
      -
        name: count
        type: u32
        doc: Cache entries flushed.
      -
        name: entry
        type: u32
        enum: entry
      -
        name: idle-ms
        type: u32
        doc: Since the entry was last used; up to a second too high.
      -
        name: header
        type: binary
        doc: |
          An IPv6 header and its extension headers, advanced to the next
          segment. Payload Length, ECN and the flow label are 0.
      -
        name: srh
        type: binary
        doc: A Segment Routing Header.
      -
        name: next
        type: binary
        display-hint: ipv6
        doc: The destination that a returning packet gets.
      -
        name: segments-left
        type: u32
      -
        name: segment-list
        type: binary
        doc: IPv6 addresses, in their order on the wire.
      -
        name: flow-label
        type: u32
      -
        name: ethertype
        type: u32
      -
        name: vlan
        type: u32
        multi-attr: true
        doc: The VLAN ID of each tag, outermost first.
      -
        name: saddr
        type: binary
        doc: An IPv4, IPv6 or MAC address, told apart by size.
      -
        name: daddr
        type: binary
        doc: Of the same kind as saddr.
      - {name: proto, type: u32}
      - {name: sport, type: u32}
      - {name: dport, type: u32}
      - {name: fragment-id, type: u32}
      -
        name: event
        type: u32
        enum: event
      -
        name: drop-reason
        type: u32
        enum: drop
      -
        name: suppressed
        type: u32
        doc: Events that this SID has left out since it last sent one.
  -
    name: encap
    name-prefix: seg6-csid-attr-
    doc: A SID's options and status, as in the RTA_ENCAP of its route.
    attributes:
      - {name: action, type: u32, enum: action, value: 32}
      - {name: lblen, type: u32, doc: Bits of locator block.}
      - {name: nflen, type: u32, doc: Bits of CSID.}
      - {name: oif, type: u32, doc: An ifindex; 0 if the device is missing.}
      - {name: iif, type: u32, doc: An ifindex; 0 if the device is missing.}
      - {name: nh4, type: binary, display-hint: ipv4}
      - {name: nh6, type: binary, display-hint: ipv6}
      - {name: lladdr, type: binary, display-hint: mac}
      - {name: inner, type: u32, enum: inner}
      - {name: segs, type: binary, doc: IPv6 addresses in the order visited.}
      - {name: tunsrc, type: binary, display-hint: ipv6}
      - {name: reduced, type: flag}
      - {name: hoplimit, type: u32}
      - {name: hlmargin, type: u32}
      - {name: caching, type: flag}
      - {name: cache-flow, type: flag}
      - {name: cachesize, type: u32, doc: Entries.}
      - {name: cachetimeout, type: u32, doc: Seconds.}
      - {name: broadcast, type: flag}
      - {name: strict, type: flag}
      - {name: table, type: u32, doc: For the next segment.}
      - {name: counters, type: nest, nested-attributes: counters}
      - {name: standby, type: flag, doc: The proxy does not hold its iif.}
      - {name: state, type: u32, enum: state, doc: Left out while active.}
      - {name: better-iif, type: u32, doc: A device that may get the returns in place of iif.}
      - {name: iif-blocked, type: flag, doc: The proxy drops as returns cannot reach it.}
      - {name: local-address, type: binary, display-hint: ipv6, doc: Inside the prefix.}
  -
    name: counters
    name-prefix: seg6-csid-cnt-
    attributes:
      - {name: pad, type: pad}
      - {name: drops, type: nest, nested-attributes: drops}
      - {name: received, type: u64}
      - {name: returned, type: u64}
      - {name: to-service-packets, type: u64}
      - {name: to-service-bytes, type: u64}
      - {name: from-service-packets, type: u64}
      - {name: from-service-bytes, type: u64}
      - {name: passed-packets, type: u64}
      - {name: passed-bytes, type: u64}
      - {name: answered, type: u64}
      - {name: icmp-errors, type: u64}
      - {name: cache-overwrites, type: u64}
      - {name: cache-evictions, type: u64}
      - {name: cache-entries, type: u64, doc: A gauge.}
  -
    name: drops
    name-prefix: seg6-csid-drop-
    doc: Packets dropped for each reason. Zeros are left out.
    attributes:
      - {name: pad, type: pad}
      - {name: malformed, type: u64}
      - {name: header-limit, type: u64}
      - {name: bad-srh, type: u64}
      - {name: routing-type, type: u64}
      - {name: hop-limit, type: u64}
      - {name: hmac, type: u64}
      - {name: upper-layer, type: u64}
      - {name: fragment, type: u64}
      - {name: auth-header, type: u64}
      - {name: wrong-type, type: u64}
      - {name: bad-inner, type: u64}
      - {name: ecn, type: u64}
      - {name: no-final-address, type: u64}
      - {name: packed-final, type: u64}
      - {name: no-cache, type: u64}
      - {name: conflict, type: u64}
      - {name: too-big, type: u64}
      - {name: no-route, type: u64}
      - {name: no-source, type: u64}
      - {name: link-down, type: u64}
      - {name: forwarding-off, type: u64}
      - {name: scope, type: u64}
      - {name: ipsec-policy, type: u64}
      - {name: filtered, type: u64}
      - {name: loop, type: u64}
      - {name: standby, type: u64}
      - {name: offload, type: u64}
      - {name: no-memory, type: u64}
      - {name: service-down, type: u64}
      - {name: iif-blocked, type: u64}

operations:
  name-prefix: seg6-csid-cmd-
  list:
    -
      name: get-info
      doc: Get the module's release and the encap type of its routes.
      attribute-set: seg6-csid
      do:
        reply:
          attributes: [version, encap-type]
    -
      name: get-sid
      doc: Get one SID with its counters, or dump all.
      attribute-set: seg6-csid
      do:
        request: &sid-name
          attributes: [prefix, prefix-len, table]
        reply: &sid
          attributes: [prefix, prefix-len, table, metric, encap]
      dump:
        reply: *sid
    -
      name: set-state
      doc: Change the state of a proxy, which keeps its counters and cache.
      attribute-set: seg6-csid
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [prefix, prefix-len, table, state]
    -
      name: get-cache
      doc: |
        Dump the cache that one SID uses or, if none is named, every cache.
        Each message is one entry.
      attribute-set: seg6-csid
      flags: [uns-admin-perm]
      dump:
        request: *sid-name
        reply:
          attributes:
            - prefix
            - prefix-len
            - table
            - entry
            - idle-ms
            - header
            - srh
            - next
            - segments-left
            - segment-list
            - flow-label
            - ethertype
            - vlan
            - saddr
            - daddr
            - proto
            - sport
            - dport
            - fragment-id
    -
      name: flush-cache
      doc: Empty the cache that one SID uses or, if none is named, every cache.
      attribute-set: seg6-csid
      flags: [uns-admin-perm]
      do:
        request: *sid-name
        reply:
          attributes: [count]
    -
      name: event
      doc: |
        Something has happened at a SID. Each SID sends at most ten events a
        second, not counting changes of state.
      attribute-set: seg6-csid
      mcgrp: events
      event:
        attributes:
          - prefix
          - prefix-len
          - table
          - event
          - drop-reason
          - state
          - suppressed

mcast-groups:
  list:
    - {name: events, c-define-name: seg6-csid-mcgrp-events}
