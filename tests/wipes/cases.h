/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The groups of cases.
 */
#ifndef WIPES_CASES_H
#define WIPES_CASES_H

#include "core/port.h"

/* Fails the program, once all cases have run, if this one leaves residue. */
void run_case(const char *name, void (*run)(const void *), const void *argument);
/* Once for each format of pad, to which the argument points. */
void run_formats(const char *name, void (*run)(const void *));

#define RUN_CASE(function) run_case(#function, function, NULL)
#define RUN_FORMATS(function) run_formats(#function, function)

void run_controls(void);
void run_core(void);
void run_pads(void);
void run_messages(void);
void run_shapes(void);
void run_failures(void);

#endif
