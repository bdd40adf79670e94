/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells ThreadSanitizer what liburcu guarantees, since it cannot see into the library. The Makefile
 * includes this before each file of build/tsan. The library still does all the work, and each order
 * that is declared here is one that it has really enforced:
 *   - a read-side section that has ended comes before the end of a later grace period;
 *   - the start of a grace period comes before a section that begins later;
 *   - rcu_dereference() comes after the store of the pointer that it loads.
 * Nothing orders one reader with another, or with a writer that has not waited. */
#pragma once

#include <sanitizer/tsan_interface.h>
#include <urcu/urcu-memb.h>

/* Only their addresses matter. */
__attribute__((weak)) char rcu_model_section_ended, rcu_model_grace_period_began;

static inline void rcu_model_read_lock(void)
{
	urcu_memb_read_lock();
	__tsan_acquire(&rcu_model_grace_period_began);
}

static inline void rcu_model_read_unlock(void)
{
	__tsan_release(&rcu_model_section_ended);
	urcu_memb_read_unlock();
}

static inline void rcu_model_synchronize(void)
{
	__tsan_release(&rcu_model_grace_period_began);
	urcu_memb_synchronize_rcu();
	__tsan_acquire(&rcu_model_section_ended);
}

#undef rcu_dereference
#define rcu_dereference(pointer) __atomic_load_n(&(pointer), __ATOMIC_CONSUME)
#define urcu_memb_read_lock rcu_model_read_lock
#define urcu_memb_read_unlock rcu_model_read_unlock
#define urcu_memb_synchronize_rcu rcu_model_synchronize
