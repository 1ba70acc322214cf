# SPDX-License-Identifier: GPL-2.0
"""What the seg6_csid selftests share. A whole test program:

    from lib.ktap import case, main
    from lib.lab import Lab, outer, PAYLOAD4

    @case
    def inner_packet_reaches_the_service(lab):
        sid = lab.sid("fcbb:0:100::/48", "End.AD.NEXT-CSID nh4 10.0.1.2 "
                      "oif svc-out iif svc-in")
        sid.serves(outer("fcbb:0:100:200::") / PAYLOAD4, PAYLOAD4)

    main(Lab)

ktap    cases, assertions, KTAP output
netns   namespaces, and a long-lived ip in each
fixture undoing what a case has changed
packet  headers, stacked with /
wire    the far end of a veth: inject and capture
icmp    the errors that a packet should cause
sid     one SID: what it does with a packet, and what it counts
lab     the usual topology
flavors the ways through each flavor's pseudocode, as literal addresses
actions every action with every flavor and inner type
"""
