// SPDX-License-Identifier: GPL-2.0
// Each attribute that the UAPI header has must be known wherever options are handled.
#include "lib/options.hpp"

#include <gtest/gtest.h>
#include <linux/lwtunnel.h>
#include <linux/rtnetlink.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "config/config.hpp"
#include "csidctl/shown_options.hpp"
#include "lib/codec.hpp"

namespace options_test {
namespace {

using namespace csid;

/// Between them, these give every option.
constexpr std::string_view sample_file = R"(proxies:
  - {sid: "fcbb:0:1::/48", action: End.AS.NEXT-CSID, lblen: 32, nflen: 16, oif: eth1, iif: eth2,
     inner: ethernet, broadcast: true, strict: true, segs: ["fcbb:0:9::", "fcbb:0:a::"],
     tunsrc: "2001:db8::1", reduced: true, hoplimit: 7, table: 77}
  - {sid: "fcbb:0:2::/48", action: End.AD.NEXT-CSID, oif: eth3, nh4: 10.0.1.2, hlmargin: 3,
     cache: flow, cachesize: 9, cachetimeout: 99}
  - {sid: "fcbb:0:3::/48", action: End.AM, oif: eth4, nh6: "2001:db8::2", caching: true}
  - {sid: "fcbb:0:4::/48", action: End.AM, oif: eth5, lladdr: "02:00:00:00:00:01"}
)";

struct UapiAttribute {
    std::string name;
    std::uint16_t number;
    /// Not the action or the state, which are no members of the table, and no status.
    bool is_option;
};

std::string project_text(const std::filesystem::path& path) {
    std::ostringstream text;
    text << std::ifstream(CSID_TOP / path).rdbuf();
    return text.str();
}

std::vector<UapiAttribute> uapi_attributes() {
    std::istringstream header(project_text("include/uapi/linux/seg6_csid.h"));
    std::vector<UapiAttribute> found;
    std::uint16_t number = SEG6_CSID_ATTR_ACTION;
    for (std::string line; std::getline(header, line);) {
        if (line.starts_with("\tSEG6_CSID_ATTR_")) {
            const bool is_option = line.find("/* status:") == std::string::npos &&
                                   number != SEG6_CSID_ATTR_ACTION &&
                                   number != SEG6_CSID_ATTR_STATE;
            found.push_back({line.substr(1, line.find_first_of(" ,") - 1), number++, is_option});
        }
    }
    EXPECT_EQ(number, SEG6_CSID_ATTR_MAX + 1) << "the header was not understood";
    return found;
}

const options::Option* row_of(const UapiAttribute& attribute) {
    const auto* row =
        std::ranges::find(options::all, attribute.number, &options::Option::attribute);
    return row != options::all.end() ? row : nullptr;
}

using Knows = std::function<bool(const options::Option&, const config::Proxy& sample)>;

void expect_every_option_in(std::string_view place, const Knows& knows) {
    const auto samples = config::parse(sample_file, "the samples").proxies;
    for (const auto& attribute : uapi_attributes()) {
        if (!attribute.is_option) {
            continue;
        }
        const auto* option = row_of(attribute);
        const auto sample = std::ranges::find_if(samples, [&](const config::Proxy& proxy) {
            return option != nullptr && option->is_given(proxy.route.sid);
        });
        if (option == nullptr) {
            ADD_FAILURE() << "lib/options.hpp lacks " << attribute.name;
        } else if (sample == samples.end()) {
            ADD_FAILURE() << "sample_file, or else the YAML reader, lacks " << attribute.name;
        } else if (!knows(*option, *sample)) {
            ADD_FAILURE() << place << " lacks " << attribute.name;
        }
    }
}

TEST(Options, TheLibraryEncodesAndDecodesEach) {
    expect_every_option_in("the library's codec", [](const auto& option, const auto& sample) {
        netlink::Request request(RTM_NEWROUTE, 0, rtmsg{});
        codec::encode_sid(request, sample.route, [](const std::string& device) {
            return static_cast<std::uint32_t>(std::stoul(device.substr(3)));
        });
        const auto encap = request.view().template attributes<rtmsg>();
        const auto decoded = codec::decode_sid(
            encap, [](std::uint32_t index) { return "eth" + std::to_string(index); });
        return encap.has(option.attribute) && decoded &&
               !option.differs(decoded->route.sid, sample.route.sid);
    });
}

TEST(Options, TheFileIsWrittenWithEach) {
    expect_every_option_in("the YAML writer", [](const auto& option, const auto& sample) {
        const auto again = config::parse(config::to_yaml({{sample}}), "what was written");
        return !option.differs(again.proxies.at(0).route.sid, sample.route.sid);
    });
}

TEST(Options, ShowPrintsEach) {
    expect_every_option_in("csidctl show", [](const auto& option, const auto& sample) {
        const auto shown = [](const Sid& sid) {
            return csidctl::shown_devices(sid).dump() + csidctl::shown_options(sid).dump();
        };
        Sid without = sample.route.sid;
        option.visit(without, [](auto& value) { value = {}; });
        return shown(without) != shown(sample.route.sid);
    });
}

/// The lines that the series adds to the files in one directory of iproute2.
std::string added_to(const std::string& directory) {
    std::string added;
    for (const auto& file : std::filesystem::directory_iterator(CSID_TOP "/patches/iproute2")) {
        std::istringstream patch(file.path().extension() == ".patch" ? project_text(file) : "");
        bool inside = false;
        for (std::string line; std::getline(patch, line);) {
            if (line.starts_with("+++ ")) {
                inside = line.starts_with("+++ b/" + directory + "/");
            } else if (inside && line.starts_with('+')) {
                added += line + '\n';
            }
        }
    }
    return added;
}

bool has_word(const std::string& text, std::string_view word) {
    const auto continues = [&](std::size_t at) {
        return at < text.size() &&
               (std::isalnum(text[at], std::locale::classic()) || text[at] == '_');
    };
    for (auto at = text.find(word); at != std::string::npos; at = text.find(word, at + 1)) {
        if (!continues(at - 1) && !continues(at + word.size())) {
            return true;
        }
    }
    return false;
}

TEST(Options, TheIproute2PatchesHaveEach) {
    const std::string code = added_to("ip");
    for (const auto& attribute : uapi_attributes()) {
        EXPECT_TRUE(has_word(code, attribute.name)) << "the patch for ip lacks " << attribute.name;
    }
    const std::string manual = added_to("man");
    expect_every_option_in("the patch for ip-route(8)", [&](const auto& option, const auto&) {
        return has_word(manual, option.name);
    });
}

}  // namespace
}  // namespace options_test
