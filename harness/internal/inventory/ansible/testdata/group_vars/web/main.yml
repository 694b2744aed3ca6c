motd: from a file
log: /var/log/{{ tier }}
