// SPDX-License-Identifier: GPL-2.0
// Runs the GoogleTest cases and reports in KTAP, as the selftests do.
#include <gtest/gtest.h>

#include <iostream>
#include <sstream>
#include <string>

namespace {

class KtapPrinter : public testing::EmptyTestEventListener {
    void OnTestIterationStart(const testing::UnitTest& tests, int /*iteration*/) override {
        std::cout << "KTAP version 1\n1.." << tests.test_to_run_count() << std::endl;
    }

    void OnTestPartResult(const testing::TestPartResult& result) override {
        if (result.passed()) {
            return;
        }
        std::stringstream text;
        text << result;
        for (std::string line; std::getline(text, line);) {
            std::cout << "# " << line << '\n';
        }
    }

    void OnTestEnd(const testing::TestInfo& test) override {
        std::cout << (test.result()->Failed() ? "not ok " : "ok ") << ++number_ << ' '
                  << test.test_suite_name() << '.' << test.name()
                  << (test.result()->Skipped() ? " # SKIP" : "") << std::endl;
    }

    int number_ = 0;
};

}  // namespace

int main(int argc, char** argv) {
    testing::InitGoogleTest(&argc, argv);
    auto& listeners = testing::UnitTest::GetInstance()->listeners();
    // GoogleTest hands its listeners around as owning raw pointers.
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new KtapPrinter);
    return RUN_ALL_TESTS();
}
