#cloud-config
# Turns a new Debian VM into a worker. Fill in the settings, and the address and checksum of your build of the package.
package_update: true
packages: [curl]
write_files:
  - path: /etc/pagefit/pagefit.env
    permissions: "0600"
    content: |
      PAGEFIT_AMQP_URL=amqps://pagefit:PASSWORD@mq.example.com/%2f
      PAGEFIT_URL=https://pagefit.example.com
      PAGEFIT_TOKEN=WORKER_TOKEN
      # To release the VM when there is no work, set this, and enable the lines in the next file.
      #PAGEFIT_EXIT_WHEN_IDLE=15m
  - path: /etc/systemd/system/pagefit-worker.service.d/release.conf
    content: |
      [Service]
      # Only a worker that was drained or went idle exits with this status; a restart or an upgrade does not.
      #Environment=PAGEFIT_RELEASED_STATUS=80
      #SuccessExitStatus=80
      #ExecStopPost=+/bin/sh -c '[ "$$EXIT_STATUS" != 80 ] || systemctl poweroff --no-block'
runcmd:
  - |
    set -e
    curl -fsSL --retry 5 -o /var/tmp/pagefit.deb https://files.example.com/pagefit_0.1.0_amd64.deb
    echo "SHA256_OF_THE_PACKAGE  /var/tmp/pagefit.deb" | sha256sum --check
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends -o Dpkg::Options::=--force-confold /var/tmp/pagefit.deb
    systemctl enable --now pagefit-worker
