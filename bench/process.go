package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/prometheus/procfs"
)

const exitPatience = 10 * time.Second

// process is a program under measurement, with its stderr in a file.
type process struct {
	cmd     *exec.Cmd
	logPath string
	started time.Time
	exited  chan struct{}
}

func (r *rig) spawn(logName string, cmd *exec.Cmd) (*process, error) {
	p := &process{cmd: cmd, logPath: filepath.Join(r.Out, "logs", logName+".log"), exited: make(chan struct{})}
	file, err := os.Create(p.logPath)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	cmd.Stderr, p.started = file, time.Now()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = cmd.Wait() // alive reports the status
		close(p.exited)
	}()
	return p, nil
}

func (p *process) alive() error {
	select {
	case <-p.exited:
		return fmt.Errorf("the program ended with %v: see %s", p.cmd.ProcessState, p.logPath)
	default:
		return nil
	}
}

// end sends the signal, and kills the process if that does not end it.
func (p *process) end(signal syscall.Signal) {
	_ = p.cmd.Process.Signal(signal) // fails only if it has ended
	select {
	case <-p.exited:
	case <-time.After(exitPatience):
		_ = p.cmd.Process.Kill()
		<-p.exited
	}
}

// keepCompilerThreads stops a JVM from ending the threads that cpuSeconds looks for.
const keepCompilerThreads = "-XX:-UseDynamicNumberOfCompilerThreads"

// cpuSeconds is a process's user and system time. It leaves out a JVM's compiler
// threads, which a long-running service stops paying for.
func cpuSeconds(pid int) (float64, error) {
	proc, err := procfs.NewProc(pid)
	if err != nil {
		return 0, err
	}
	stat, err := proc.Stat()
	if err != nil {
		return 0, err
	}
	compiling, err := compilerSeconds(pid)
	return stat.CPUTime() - compiling, err
}

func compilerSeconds(pid int) (seconds float64, err error) {
	threads, err := procfs.AllThreads(pid)
	for _, thread := range threads {
		if stat, err := thread.Stat(); err == nil && strings.Contains(stat.Comm, " CompilerThre") {
			seconds += stat.CPUTime()
		}
	}
	return seconds, err
}

func peakResidentMiB(pid int) (float64, error) {
	proc, err := procfs.NewProc(pid)
	if err != nil {
		return 0, err
	}
	status, err := proc.NewStatus()
	return float64(status.VmHWM) / (1 << 20), err
}
