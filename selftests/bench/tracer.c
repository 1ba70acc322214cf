// SPDX-License-Identifier: GPL-2.0
/*
 * A QEMU plugin that writes down each kernel instruction and memory access of a
 * CPU, in the file trace.CPU of the directory given as "dir=". The guest turns
 * that on and off, for the CPU that it runs on, with a no-op in user space.
 */

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "qemu-api.h"

#define MAX_CPUS	2
#define LOCK_PREFIX	0xf0

/* As in traces.py */
enum event { MARK, INSTRUCTION, ATOMIC, READ, WRITE };
static const unsigned char marker[] = { 0x0f, 0x1f, 0x80, 'C', 'S', 'I', 'D' };

static FILE *traces[MAX_CPUS];
static bool tracing[MAX_CPUS];

const int qemu_plugin_version = 1;

static void record(unsigned int cpu, enum event event, uint64_t address)
{
	const uint64_t words[] = { event, address };

	if (tracing[cpu])
		fwrite_unlocked(words, sizeof(words), 1, traces[cpu]);
}

static void on_marker(unsigned int cpu, void *unused)
{
	record(cpu, MARK, 0);
	fflush(traces[cpu]);
	tracing[cpu] = !tracing[cpu];
}

static void on_instruction(unsigned int cpu, void *address)
{
	record(cpu, INSTRUCTION, (uintptr_t)address);
}

static void on_atomic(unsigned int cpu, void *address)
{
	record(cpu, ATOMIC, (uintptr_t)address);
}

static void on_access(unsigned int cpu, uint32_t access, uint64_t address, void *unused)
{
	if (tracing[cpu])
		record(cpu, qemu_plugin_mem_is_store(access) ? WRITE : READ, address);
}

/* An exchange with memory is locked even without the prefix. */
static bool is_atomic(const unsigned char *code)
{
	if (*code == 0x66)
		code++;
	if ((*code & 0xf0) == 0x40)
		code++;
	return *code == LOCK_PREFIX || ((*code & 0xfe) == 0x86 && code[1] < 0xc0);
}

static void instrument(struct qemu_plugin_insn *insn)
{
	const unsigned char *code = qemu_plugin_insn_data(insn);
	int64_t address = qemu_plugin_insn_vaddr(insn);

	if (address < 0) {
		qemu_plugin_register_vcpu_insn_exec_cb(insn,
						       is_atomic(code) ? on_atomic : on_instruction,
						       0, (void *)address);
		qemu_plugin_register_vcpu_mem_cb(insn, on_access, 0, READS_AND_WRITES, NULL);
	} else if (qemu_plugin_insn_size(insn) == sizeof(marker) &&
		   !memcmp(code, marker, sizeof(marker))) {
		qemu_plugin_register_vcpu_insn_exec_cb(insn, on_marker, 0, NULL);
	}
}

static void on_translation(uint64_t id, struct qemu_plugin_tb *block)
{
	for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++)
		instrument(qemu_plugin_tb_get_insn(block, i));
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv)
{
	char path[PATH_MAX];

	if (argc != 1 || strncmp(argv[0], "dir=", 4) || qemu_plugin_n_max_vcpus() > MAX_CPUS)
		return -1;

	for (int cpu = 0; cpu < MAX_CPUS; cpu++) {
		snprintf(path, sizeof(path), "%s/trace.%d", argv[0] + 4, cpu);
		traces[cpu] = fopen(path, "w");
		if (!traces[cpu]) {
			perror(path);
			return -1;
		}
	}
	qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
	return 0;
}
