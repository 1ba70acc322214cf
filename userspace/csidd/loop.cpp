// SPDX-License-Identifier: GPL-2.0
#include "csidd/loop.hpp"

#include <sys/epoll.h>

#include <csignal>
#include <system_error>
#include <utility>

namespace csidd {
namespace {

/// sd-event's default is 250 ms.
constexpr std::uint64_t timer_accuracy_us = 1000;

void check_sd_event(int result) {
    if (result < 0) {
        throw std::system_error(-result, std::generic_category(), "event loop");
    }
}

}  // namespace

Loop::Loop() {
    sd_event* event = nullptr;
    check_sd_event(sd_event_new(&event));
    event_.reset(event);
    check_sd_event(sd_event_set_watchdog(event, 1));
}

void Loop::run() {
    check_sd_event(sd_event_loop(event_.get()));
    if (failure_) {
        std::rethrow_exception(failure_);
    }
}

void Loop::stop() { sd_event_exit(event_.get(), 0); }

Source::Source(Loop& loop, Handler handler) : loop_(loop), handler_(std::move(handler)) {}

Source::~Source() { sd_event_source_disable_unref(source_); }

int Source::dispatch(void* self) noexcept {
    auto& source = *static_cast<Source*>(self);
    try {
        source.handler_();
    } catch (...) {
        source.loop_.failure_ = std::current_exception();
        source.loop_.stop();
    }
    return 0;
}

Reader::Reader(Loop& loop, int fd, Handler handler) : Source(loop, std::move(handler)) {
    check_sd_event(sd_event_add_io(
        event(), &source_, fd, EPOLLIN,
        [](sd_event_source*, int, std::uint32_t, void* self) { return dispatch(self); },
        static_cast<Source*>(this)));
}

Signal::Signal(Loop& loop, int number, Handler handler) : Source(loop, std::move(handler)) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    check_sd_event(-pthread_sigmask(SIG_BLOCK, &set, nullptr));
    check_sd_event(sd_event_add_signal(
        event(), &source_, number,
        [](sd_event_source*, const signalfd_siginfo*, void* self) { return dispatch(self); },
        static_cast<Source*>(this)));
}

Timer::Timer(Loop& loop, Handler handler)
    : Source(loop, [this, handler = std::move(handler)] {
          due_.reset();
          handler();
      }) {
    check_sd_event(sd_event_add_time(
        event(), &source_, CLOCK_MONOTONIC, UINT64_MAX, timer_accuracy_us,
        [](sd_event_source*, std::uint64_t, void* self) { return dispatch(self); },
        static_cast<Source*>(this)));
}

void Timer::fire_by(Time time) {
    if (due_ && *due_ <= time) {
        return;
    }
    due_ = time;
    const auto since_boot = std::chrono::ceil<std::chrono::microseconds>(time.time_since_epoch());
    check_sd_event(
        sd_event_source_set_time(source_, static_cast<std::uint64_t>(since_boot.count())));
    check_sd_event(sd_event_source_set_enabled(source_, SD_EVENT_ONESHOT));
}

}  // namespace csidd
