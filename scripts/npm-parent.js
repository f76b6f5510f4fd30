/** npm cannot pass on a `kill -9`, which would leave its script holding the port and the data. */
export function stopWithNpm() {
  if (!process.env.npm_lifecycle_event) return;
  const npm = process.ppid;
  setInterval(() => {
    if (process.ppid !== npm) process.kill(process.pid, "SIGTERM");
  }, 200).unref();
}
